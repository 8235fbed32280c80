#pragma once

#include <string>
#include <vector>

#include "daemon/study/roster.h"

// What a study comes to, for someone who has just run it. The console and the overview both say this.
namespace peakd {

// How a spectrum fared. One that is not in the matrix fails, unless it was never meant for it.
v1::Verdict StandingOf(const v1::Spectrum& spectrum);
// Why it does not pass.
const std::string& StandingReason(const v1::Spectrum& spectrum);

// Up to three lines: how many spectra pass QC and why the others do not, whether the mass scale has moved,
// and which samples must be measured again.
std::vector<std::string> QualityInBrief(const StudyView& study, const Roster& roster);

// The warnings from reading, each with its file. One that several files share stands once, with the first of them.
std::vector<std::string> ReadingWarnings(const Roster& roster);

}  // namespace peakd
