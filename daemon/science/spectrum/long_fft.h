#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include "daemon/science/spectrum/transpose.h"

namespace peakd {

// A long real transform as two passes of short ones that fit the cache: the four-step method of Bailey (1990). FFTW
// does the short ones, with estimated plans. At those sizes these are as fast as measured plans, and unlike them they
// give the same bits every time. Keeps its buffers, so use one per thread.
class LongFft {
 public:
  // Writes `count` values from index `first` of the input, and does so again for each of `rows` steps of `step`
  // indices. None of them is beyond the input's end.
  using Fill = std::function<void(size_t first, size_t count, size_t step, size_t rows, Rows<float> to)>;

  // Makes a real value of each of `count` complex ones, which are those of the bins from `first` in steps of `step`.
  // With a negative step they are the conjugates.
  using Reduce =
      std::function<void(const std::complex<float>* values, int count, ptrdiff_t first, ptrdiff_t step, float* to)>;

  // `size` must be even.
  explicit LongFft(size_t size);
  ~LongFft();

  size_t size() const;

  // Transforms `points` values, padded with zeros. Returns bins [0, size / 2) as `reduce` makes them, or else their
  // magnitudes. They last until the next call, as does what Bin returns.
  std::span<float> Transform(size_t points, const Fill& fill, const Reduce& reduce = {});
  // The complex value of one of those bins, not normalised.
  std::complex<float> Bin(size_t bin) const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace peakd
