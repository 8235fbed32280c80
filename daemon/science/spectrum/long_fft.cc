#include "daemon/science/spectrum/long_fft.h"

#include <fftw3.h>
#include <sys/mman.h>

#include <algorithm>
#include <mutex>
#include <numbers>
#include <utility>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

using Complex = std::complex<float>;

constexpr ptrdiff_t kGroup = 16;  // Short transforms that are done together: a cache line of floats.

// Of FFTW's calls, only execution is thread-safe.
std::mutex planner_mutex;

struct DestroyPlan {
  void operator()(fftwf_plan plan) const {
    const std::scoped_lock lock(planner_mutex);
    fftwf_destroy_plan(plan);
  }
};

// Zeroed, and on huge pages where the kernel has them, since a transposition touches a page for each row.
template <typename Element>
class Buffer {
 public:
  explicit Buffer(ptrdiff_t count)
      : bytes_(count * sizeof(Element) + 2 * kHugePage),
        mapped_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
    if (mapped_ == MAP_FAILED) throw std::bad_alloc();
    if (count * sizeof(Element) >= kHugePage) madvise(mapped_, bytes_, MADV_HUGEPAGE);
    void* start = mapped_;
    size_t room = bytes_;
    data_ = static_cast<Element*>(std::align(kHugePage, 1, start, room));
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { munmap(mapped_, bytes_); }

  Element* data() const { return data_; }

 private:
  static constexpr size_t kHugePage = size_t{2} << 20U;
  size_t bytes_;
  void* mapped_;
  Element* data_;
};

// A little longer than `length`, so that rows are aligned and do not all fall into the same sets of the cache.
ptrdiff_t Padded(ptrdiff_t length) { return ((length + kGroup - 1) / kGroup | 1) * kGroup; }

// The divisor of size / 2 that is nearest to its square root from below.
ptrdiff_t Width(size_t size) {
  auto width = static_cast<size_t>(std::sqrt(static_cast<double>(size) / 2));
  while (size / 2 % width != 0) --width;
  return static_cast<ptrdiff_t>(width);
}

fftwf_complex* AsFftw(Complex* values) { return reinterpret_cast<fftwf_complex*>(values); }

// Multiplies by two factors, each given as its real parts and then its imaginary ones.
PEAKD_VECTORISED void Twiddle(Complex* __restrict row, const float* __restrict u, const float* __restrict v,
                              ptrdiff_t count) {
  auto* x = reinterpret_cast<float*>(row);
  for (ptrdiff_t i = 0; i < count; ++i) {
    const float real = u[i] * v[i] - u[count + i] * v[count + i];
    const float imaginary = u[i] * v[count + i] + u[count + i] * v[i];
    const float a = x[2 * i];
    const float b = x[2 * i + 1];
    x[2 * i] = a * real - b * imaginary;
    x[2 * i + 1] = a * imaginary + b * real;
  }
}

PEAKD_VECTORISED void Absolute(const Complex* __restrict row, float* __restrict magnitudes, ptrdiff_t count) {
  const auto* x = reinterpret_cast<const float*>(row);
  for (ptrdiff_t i = 0; i < count; ++i) magnitudes[i] = std::sqrt(x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]);
}

}  // namespace

// The input is read as `height_` rows of `width_`. Each column is transformed, which gives `lines_` lines by symmetry.
// Each line is then twiddled and transformed: its value q is bin line + height q, or past the middle the mirror image
// of one.
class LongFft::Impl {
 public:
  explicit Impl(size_t size)
      : width_(Width(size)),
        height_(static_cast<ptrdiff_t>(size) / width_),
        lines_(height_ / 2 + 1),
        groups_((lines_ + kGroup - 1) / kGroup),
        wide_(Padded(width_)),
        tall_(Padded(height_ + 2)),
        strip_(kGroup * std::max(height_, wide_)),
        columns_(kGroup * tall_),
        spectra_(kGroup * tall_ / 2 + kGroup),
        rows_(kGroup * wide_),
        middle_(groups_ * kGroup * wide_),
        magnitudes_(height_ * ((width_ + 1) / 2)),
        twiddles_((groups_ + kGroup) * 2 * width_) {
    // The factors for the first line of each group, then for each place in a group. Real parts come before imaginary
    // ones.
    for (ptrdiff_t table = 0; table < groups_ + kGroup; ++table) {
      const ptrdiff_t line = table < groups_ ? table * kGroup : table - groups_;
      const std::complex<double> turn =
          std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(line) / static_cast<double>(size));
      std::complex<double> factor = 1;
      for (ptrdiff_t i = 0; i < width_; ++i, factor *= turn) {
        Factors(table)[i] = static_cast<float>(factor.real());
        Factors(table)[width_ + i] = static_cast<float>(factor.imag());
      }
    }
    const std::scoped_lock lock(planner_mutex);
    column_plan_.reset(
        fftwf_plan_dft_r2c_1d(static_cast<int>(height_), columns_.data(), AsFftw(spectra_.data()), FFTW_ESTIMATE));
    line_plan_.reset(fftwf_plan_dft_1d(static_cast<int>(width_), AsFftw(rows_.data()), AsFftw(middle_.data()),
                                       FFTW_FORWARD, FFTW_ESTIMATE));
  }

  size_t size() const { return static_cast<size_t>(width_ * height_); }

  std::span<float> Transform(ptrdiff_t points, const Fill& fill, const Reduce& reduce) {
    // An out-of-place real transform leaves its input alone, so the padding survives from call to call.
    if (std::exchange(points_, points) != points) std::fill_n(columns_.data(), kGroup * tall_, 0.0F);
    for (ptrdiff_t column = 0; column < width_; column += kGroup) TransformColumns(column, fill);
    for (ptrdiff_t group = 0; group < groups_; ++group) TransformLines(group, reduce);
    return {magnitudes_.data(), size() / 2};
  }

  Complex Bin(ptrdiff_t bin) const {
    const auto [q, line] = std::div(bin, height_);
    return line < lines_ ? middle_.data()[line * wide_ + q]
                         : std::conj(middle_.data()[(height_ - line) * wide_ + width_ - 1 - q]);
  }

 private:
  float* Factors(ptrdiff_t table) const { return twiddles_.data() + table * 2 * width_; }

  // The first pass, for a group of columns from `first`. The input is fetched here, so it is never held whole.
  void TransformColumns(ptrdiff_t first, const Fill& fill) {
    const ptrdiff_t count = std::min(kGroup, width_ - first);
    const auto [whole_rows, rest] = std::div(points_, width_);
    const Rows<float> strip{strip_.data(), kGroup};
    fill(first, count, width_, whole_rows, strip);
    if (rest > 0) std::fill_n(strip[whole_rows], kGroup, 0.0F);
    if (rest > first)
      fill(whole_rows * width_ + first, std::min(count, rest - first), width_, 1, {strip[whole_rows], kGroup});
    Transpose({strip.first, kGroup}, {columns_.data(), tall_}, whole_rows + (rest > 0 ? 1 : 0), count);
    for (ptrdiff_t i = 0; i < count; ++i)
      fftwf_execute_dft_r2c(column_plan_.get(), columns_.data() + i * tall_, AsFftw(spectra_.data() + i * tall_ / 2));
    // A group of lines lies in one block: for each column, that group's values.
    for (ptrdiff_t group = 0; group < groups_; ++group) {
      Complex* block = middle_.data() + group * kGroup * wide_ + first * kGroup;
      for (ptrdiff_t i = 0; i < count; ++i)
        std::copy_n(spectra_.data() + i * tall_ / 2 + group * kGroup, kGroup, block + i * kGroup);
    }
  }

  // The second pass, for a group of lines, whose magnitudes are then transposed into the order of the bins.
  void TransformLines(ptrdiff_t group, const Reduce& reduce) {
    const ptrdiff_t first = group * kGroup;
    const ptrdiff_t count = std::min(kGroup, lines_ - first);
    const Rows<Complex> rows{rows_.data(), wide_};
    const Rows<Complex> results{middle_.data() + first * wide_, wide_};
    const Rows<float> strip{strip_.data(), wide_};
    const ptrdiff_t half = (width_ + 1) / 2;
    Transpose({results.first, kGroup}, rows, width_, count);
    for (ptrdiff_t i = 0; i < count; ++i) {
      Twiddle(rows[i], Factors(group), Factors(groups_ + i), width_);
      fftwf_execute_dft(line_plan_.get(), AsFftw(rows[i]), AsFftw(results[i]));
      if (reduce) {
        reduce(results[i], static_cast<int>(half), first + i, height_, strip[i]);
        reduce(results[i] + half, static_cast<int>(width_ - half), (width_ - half) * height_ - first - i, -height_,
               strip[i] + half);
      } else {
        Absolute(results[i], strip[i], width_);
      }
    }
    Transpose({strip.first, wide_}, {magnitudes_.data() + first, height_}, count, half);
    // The first and the last line are their own mirror images.
    const ptrdiff_t low = std::max<ptrdiff_t>(first, 1);
    const ptrdiff_t high = std::min(first + count, lines_ - 1) - 1;
    if (high >= low)
      Transpose({strip[high - first] + width_ - half, -wide_}, {magnitudes_.data() + half * height_ - high, -height_},
                high - low + 1, half);
  }

  const ptrdiff_t width_;
  const ptrdiff_t height_;
  const ptrdiff_t lines_;
  const ptrdiff_t groups_;
  const ptrdiff_t wide_;  // The strides of a line and of a column.
  const ptrdiff_t tall_;
  ptrdiff_t points_ = 0;
  Buffer<float> strip_;
  Buffer<float> columns_;
  Buffer<Complex> spectra_;
  Buffer<Complex> rows_;
  Buffer<Complex> middle_;  // Between the passes; afterwards the transformed lines.
  Buffer<float> magnitudes_;
  Buffer<float> twiddles_;
  std::unique_ptr<fftwf_plan_s, DestroyPlan> column_plan_;
  std::unique_ptr<fftwf_plan_s, DestroyPlan> line_plan_;
};

LongFft::LongFft(size_t size) : impl_(std::make_unique<Impl>(size)) {}
LongFft::~LongFft() = default;

size_t LongFft::size() const { return impl_->size(); }
std::span<float> LongFft::Transform(size_t points, const Fill& fill, const Reduce& reduce) {
  return impl_->Transform(static_cast<ptrdiff_t>(points), fill, reduce);
}
std::complex<float> LongFft::Bin(size_t bin) const { return impl_->Bin(static_cast<ptrdiff_t>(bin)); }

}  // namespace peakd
