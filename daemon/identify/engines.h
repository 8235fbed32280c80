#pragma once

#include <chrono>
#include <stop_token>
#include <string>

#include "daemon/identify/hits.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/settings/run_rules.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

// comet or tandem. For kAuto, Comet unless only X!Tandem is installed.
std::string EngineName(SearchOptions::Engine engine);

// Throws InputError, naming the package, if the engine's program is not on PATH.
std::string FindEngine(SearchOptions::Engine engine);

// Searches a run's fragment spectra against the tryptic peptides of the proteins and of their reversed sequences, with
// Comet (Eng et al. 2013) or X!Tandem (Craig and Beavis 2004) as a child process. Throws InputError.
// It blocks until the engine ends or `stop` is requested. The hits include the decoys.
Hits SearchRun(const RawAcquisition& run, const SearchOptions& options, const std::stop_token& stop);

}  // namespace peakd
