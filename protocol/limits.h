#pragma once

#include <cstdint>

// Inputs beyond these are refused before anything is allocated for them. docs/formats.md states them for users.
namespace peakd::limits {

constexpr uint64_t kPoints = uint64_t{1} << 25;          // In one trace.
constexpr uint64_t kSampleBytes = uint64_t{1} << 29;     // In one acquisition, decompressed.
constexpr uint64_t kSubspectra = 1024;                   // In one acquisition.
constexpr uint64_t kTextBytes = uint64_t{1} << 30;       // A table of numbers.
constexpr uint64_t kSmallFileBytes = uint64_t{1} << 26;  // Parameters, sheets, lists and configuration.
constexpr uint64_t kStreamBytes = uint64_t{1} << 36;     // An XML file, decompressed.
constexpr uint64_t kScansOfARun = 10;                    // A file with fewer MS1 scans is read as separate spectra.
constexpr int kXmlDepth = 64;
constexpr uint64_t kNameBytes = 4096;  // A source, origin, sample, spot or plate.
constexpr double kMz = 1e8;
constexpr float kIntensity = 1e18F;  // Larger values would overflow single precision once squared.

}  // namespace peakd::limits
