#pragma once

#include <cstdint>
#include <filesystem>

// Tells a death that the daemon's own work may have caused from a kill or a power cut.
namespace peakd {

// From now on a fatal signal leaves a byte in this file. Call it once, before any work starts.
void RecordCrashesIn(const std::filesystem::path& file);

// As of that call: the crashes so far, and the kernel's kills for want of memory. Only its rise from one start to the
// next has a meaning. The kernel counts for the whole machine.
uint64_t CrashCount();

}  // namespace peakd
