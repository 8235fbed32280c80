#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

// Compiles a function for each width of vector, and picks one when the program starts. All give the same bits: nothing
// is contracted, and sums keep a fixed number of lanes. TSan cannot run the code that picks.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PEAKD_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define PEAKD_VECTORISED
#endif

// Passes over long traces.
namespace peakd {

// An integer that is in the order of the floats, for a float's bits; and the other way round.
inline int32_t OrderedBits(int32_t bits) { return bits < 0 ? bits ^ INT32_MAX : bits; }

// The lowest and the highest. There must be a value, and none may be NaN.
std::pair<float, float> Extremes(std::span<const float> values);
// The highest, or 0 if all are negative.
inline float Tallest(std::span<const float> values) { return std::max(Extremes(values).second, 0.0F); }

// In double precision, and in the same order of additions on every processor.
double Sum(std::span<const float> values);

// The index of the first value from `from` on that is at least `level`; the size if there is none.
size_t FirstAtLeast(std::span<const float> values, size_t from, float level);

size_t CountAtLeast(std::span<const float> values, float level);

}  // namespace peakd
