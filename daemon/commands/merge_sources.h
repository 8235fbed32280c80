#pragma once

#include <string>
#include <vector>

#include "daemon/settings/settings.h"
#include "store/store.h"

// What `peakd merge` takes, and the checks that it can be joined.
namespace peakd {

// A study of another store. One store is open at a time, since there may be hundreds.
struct MergeSource {
  std::string folder;
  v1::Study study;

  Store Open() const;
  Settings Method() const;
};

// The studies named in `from`, or else each store's only one. Throws Error for a damaged backup, unfinished work, or
// shards that do not make a whole.
std::vector<MergeSource> FindSources(const std::vector<std::string>& folders, const std::vector<std::string>& from);

// Throws UsageError unless they all have one method, with which the method settings in `given` agree.
void RequireOneMethod(const std::vector<MergeSource>& sources, const Settings& given);

}  // namespace peakd
