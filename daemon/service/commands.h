#pragma once

#include <string>
#include <vector>

#include "daemon/service/configuration.h"

// The commands of peakd. Each returns its exit status, or throws for RunCommand to report.
namespace peakd {

int Serve(const ConfigSources& sources);
int RunBatch(const ConfigSources& sources, const std::vector<std::string>& inputs, const std::string& out);
int Check(const ConfigSources& sources);
int Compare(const ConfigSources& sources, const std::string& snapshot, const v1::Compare& request,
            const std::string& out);

// `index`, from 1, picks one of several spectra in a file; 0 if not given.
int PrintPeaks(const ConfigSources& sources, const std::string& input, size_t index, bool members);
int PrintTrace(const ConfigSources& sources, const std::string& input, size_t index);
int PrintMgf(const ConfigSources& sources, const std::string& input, size_t index);

}  // namespace peakd
