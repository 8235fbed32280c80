#pragma once

#include <complex>
#include <cstddef>

namespace peakd {

// The rows of a matrix, `stride` elements apart. A negative stride takes them backwards.
template <typename Element>
struct Rows {
  Element* first;
  ptrdiff_t stride;

  Element* operator[](ptrdiff_t row) const { return first + row * stride; }
};

// to[column][row] = from[row][column]. The two must not overlap.
void Transpose(Rows<const float> from, Rows<float> to, ptrdiff_t rows, ptrdiff_t columns);
void Transpose(Rows<const std::complex<float>> from, Rows<std::complex<float>> to, ptrdiff_t rows, ptrdiff_t columns);

}  // namespace peakd
