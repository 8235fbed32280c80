#pragma once

#include <chrono>
#include <stop_token>

#include "daemon/identify/hits.h"
#include "daemon/science/spectrum/tolerance.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

// The settings of a database search, in terms that both engines have.
struct SearchOptions {
  enum class Engine { kAuto, kComet, kTandem };

  std::string fasta;  // Empty for no search.
  Engine engine = Engine::kAuto;
  std::optional<Tolerance> precursor_tolerance;  // Otherwise by the kind of instrument.
  Tolerance fragment_tolerance = Tolerance::Dalton(0.6);
  int missed_cleavages = 1;
  std::vector<Modification> fixed;
  std::vector<Modification> variable;  // On top of a residue's fixed one.
  int threads = 1;
  std::chrono::milliseconds timeout{};  // For each call of the engine.
};

// comet or tandem. For kAuto, Comet unless only X!Tandem is installed.
std::string EngineName(SearchOptions::Engine engine);

// Throws InputError, naming the package, if the engine's program is not on PATH.
std::string FindEngine(SearchOptions::Engine engine);

// Searches a run's fragment spectra against the tryptic peptides of the proteins and of their reversed sequences, with
// Comet (Eng et al. 2013) or X!Tandem (Craig and Beavis 2004) as a child process. Throws InputError.
// It blocks until the engine ends or `stop` is requested. The hits include the decoys.
Hits SearchRun(const RawAcquisition& run, const SearchOptions& options, const std::stop_token& stop);

}  // namespace peakd
