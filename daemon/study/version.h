#pragma once

#include <atomic>
#include <cstdint>

namespace peakd {

// Names one state of something that the writer holds in memory, so that work which was done on a view can be told to
// be out of date when it comes back. Versions are unique in the process: a study that is loaded anew repeats none.
enum class Version : uint64_t { kNone = 0 };

inline Version NewVersion() {
  static std::atomic<uint64_t> last = 0;
  return Version{++last};
}

}  // namespace peakd
