#pragma once

#include <filesystem>
#include <future>
#include <string>

// A call to a share whose server is silent can block for ever, and cannot be interrupted. These functions make such
// calls on threads that can be left behind.
namespace peakd {

// Becomes ready when the folder's file system answers, even with an error. No cache can answer for it.
std::future<void> Probe(const std::filesystem::path& folder);

// Changes when anything is mounted or unmounted.
std::string MountTable();

struct Place {
  std::filesystem::path path;    // As Resolve gives it.
  std::filesystem::path target;  // With its last name followed too.
  bool is_file = false;
};

// Where a path leads. On a share that fails or hangs, the links that lead to the share are still followed, so that a
// folder does not change its name with the state of its server.
Place Locate(const std::filesystem::path& path);

}  // namespace peakd
