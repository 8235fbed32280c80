#pragma once

#include <string>
#include <vector>

#include "store/store.h"
#include "watchers/candidate.h"

namespace peakd {

// Keeps the candidates of the shard I/N, and records it in the store. They are parted by a hash of their source, so
// that the shards agree wherever the archive is mounted. Returns the sources of the other shards.
std::vector<std::string> KeepShard(const std::string& shard, std::vector<Candidate>& candidates, Store& store);

}  // namespace peakd
