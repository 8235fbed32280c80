#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/configuration/configuration.h"

// The commands of peakd. Each returns its exit status, or throws for RunCommand to report.
namespace peakd {

int Serve(const ConfigSources& sources);
// Where `batch` and `merge` put their study. Either folder may be empty.
struct OfflineOutput {
  std::string snapshot;
  std::string store;  // A data folder.
  std::string study = "batch";
};

// `shard` is empty, or I/N for the I-th of N parts of the inputs.
int RunBatch(const ConfigSources& sources, const std::vector<std::string>& inputs, const std::string& shard,
             const OfflineOutput& output);
// `from` names the studies to take; with none, each store must have just one.
int Merge(const ConfigSources& sources, const std::vector<std::string>& stores, const std::vector<std::string>& from,
          const OfflineOutput& output);
// `folder` is empty for the configured one.
int VerifyStore(const ConfigSources& sources, const std::string& folder);
int Restore(const ConfigSources& sources, const std::string& backup);
int Check(const ConfigSources& sources);
// Prints the catalogue as a table.
int PrintSettings();
// Makes what the folder lacks, and a key for each NAME:RIGHTS.
int MakeKeys(const std::filesystem::path& folder, const std::vector<std::string>& clients);
int Compare(const ConfigSources& sources, const std::string& snapshot, const v1::Compare& request,
            const std::string& out);

// `index`, from 1, picks one of several spectra in a file; 0 if not given.
int PrintPeaks(const ConfigSources& sources, const std::string& input, size_t index, bool members);
int PrintTrace(const ConfigSources& sources, const std::string& input, size_t index);
int PrintMgf(const ConfigSources& sources, const std::string& input, size_t index);

}  // namespace peakd
