#include "daemon/science/spectrum/transpose.h"

#include <cstring>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

// A square of as many elements as fit one vector. Interleaving its upper and lower halves, once for each doubling of
// its side, transposes it.
template <typename Element>
[[gnu::always_inline]] inline void TransposeTiles(Rows<const Element> from, Rows<Element> to, ptrdiff_t rows,
                                                  ptrdiff_t columns) {
  using Vector = float __attribute__((vector_size(32)));
  constexpr ptrdiff_t kSide = sizeof(Vector) / sizeof(Element);
  const ptrdiff_t whole_rows = rows - rows % kSide;
  const ptrdiff_t whole_columns = columns - columns % kSide;
  for (ptrdiff_t column = 0; column < whole_columns; column += kSide) {
    for (ptrdiff_t row = 0; row < whole_rows; row += kSide) {
      // The processor does not foresee writes that are far apart.
      if (column + 4 * kSide <= columns) {
#pragma GCC unroll 8
        for (ptrdiff_t i = 3 * kSide; i < 4 * kSide; ++i) __builtin_prefetch(to[column + i] + row, 1);
      }
      Vector tile[kSide];
      Vector next[kSide];
#pragma GCC unroll 8
      for (ptrdiff_t i = 0; i < kSide; ++i) std::memcpy(&tile[i], from[row + i] + column, sizeof(Vector));
#pragma GCC unroll 3
      for (ptrdiff_t side = 1; side < kSide; side *= 2) {
#pragma GCC unroll 4
        for (ptrdiff_t i = 0; i < kSide / 2; ++i) {
          const Vector& a = tile[i];
          const Vector& b = tile[i + kSide / 2];
          if constexpr (kSide == 8) {
            next[2 * i] = __builtin_shufflevector(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
            next[2 * i + 1] = __builtin_shufflevector(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
          } else {
            next[2 * i] = __builtin_shufflevector(a, b, 0, 1, 8, 9, 2, 3, 10, 11);
            next[2 * i + 1] = __builtin_shufflevector(a, b, 4, 5, 12, 13, 6, 7, 14, 15);
          }
        }
#pragma GCC unroll 8
        for (ptrdiff_t i = 0; i < kSide; ++i) tile[i] = next[i];
      }
#pragma GCC unroll 8
      for (ptrdiff_t i = 0; i < kSide; ++i)
        std::memcpy(static_cast<void*>(to[column + i] + row), &tile[i], sizeof(Vector));
    }
  }
  for (ptrdiff_t row = 0; row < rows; ++row) {
    // The edges that fill no tile.
    for (ptrdiff_t column = row < whole_rows ? whole_columns : 0; column < columns; ++column)
      to[column][row] = from[row][column];
  }
}

}  // namespace

PEAKD_VECTORISED void Transpose(Rows<const float> from, Rows<float> to, ptrdiff_t rows, ptrdiff_t columns) {
  TransposeTiles(from, to, rows, columns);
}

PEAKD_VECTORISED void Transpose(Rows<const std::complex<float>> from, Rows<std::complex<float>> to, ptrdiff_t rows,
                                ptrdiff_t columns) {
  TransposeTiles(from, to, rows, columns);
}

}  // namespace peakd
