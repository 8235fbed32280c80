#include "daemon/spectrum/transform.h"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <new>
#include <numbers>
#include <numeric>
#include <vector>

namespace peakd {
namespace {

// Of FFTW's calls, only execution is thread-safe.
std::mutex planner_mutex;

struct FreeBuffer {
  void operator()(float* buffer) const { fftwf_free(buffer); }
};

struct DestroyPlan {
  void operator()(fftwf_plan plan) const {
    const std::scoped_lock lock(planner_mutex);
    fftwf_destroy_plan(plan);
  }
};

using Buffer = std::unique_ptr<float, FreeBuffer>;

Buffer Allocate(size_t floats) {
  Buffer buffer(fftwf_alloc_real(floats));
  if (!buffer) throw std::bad_alloc();
  return buffer;
}

float Mean(std::span<const int32_t> samples) {
  const int64_t sum = std::accumulate(samples.begin(), samples.end(), int64_t{0});
  return static_cast<float>(static_cast<double>(sum) / static_cast<double>(samples.size()));
}

float Mean(std::span<const float> samples) {
  return static_cast<float>(std::reduce(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size()));
}

}  // namespace

double Apodisation::At(double x) const {
  switch (shape) {
    case Shape::kHann:
      return 0.5 - 0.5 * std::cos(2 * std::numbers::pi * x);
    case Shape::kLorentzGauss:
      return std::exp(-std::numbers::pi * (lorentz + gauss * x) * x);
    case Shape::kNone:
      break;
  }
  return 1;
}

struct Transformer::State {
  size_t size = 0;
  Buffer input;
  Buffer output;
  std::unique_ptr<fftwf_plan_s, DestroyPlan> plan;
  Apodisation window;
  std::vector<float> weights;
  std::vector<float> magnitude;

  void Prepare(size_t points, const Apodisation& new_window, size_t new_size) {
    const bool same_shape = new_size == size && points == weights.size();
    if (new_size != size) {
      size = 0;
      input = Allocate(new_size);
      output = Allocate(new_size + 2);
      plan.reset();
      const std::scoped_lock lock(planner_mutex);
      plan.reset(fftwf_plan_dft_r2c_1d(static_cast<int>(new_size), input.get(),
                                       reinterpret_cast<fftwf_complex*>(output.get()), FFTW_ESTIMATE));
      size = new_size;
    }
    // An out-of-place real transform leaves its input alone, so the padding survives from call to call.
    if (!same_shape) std::fill_n(input.get(), size, 0.0F);
    if (points == weights.size() && new_window == window) return;
    window = new_window;
    weights.resize(points);
    double sum = 0;
    for (size_t k = 0; k < points; ++k) {
      weights[k] = static_cast<float>(window.At(static_cast<double>(k + 1) / static_cast<double>(points)));
      sum += weights[k];
    }
    for (float& weight : weights) weight *= static_cast<float>(2 / sum);
  }
};

Transformer::Transformer() : state_(std::make_unique<State>()) {}
Transformer::~Transformer() = default;

std::span<const float> Transformer::Magnitude(const Transient& transient, const Apodisation& window, size_t size,
                                              size_t first, size_t last) {
  State& s = *state_;
  std::visit(
      [&](auto samples) {
        s.Prepare(samples.size(), window, size);
        const float mean = Mean(samples);
        float* input = s.input.get();
        for (size_t k = 0; k < samples.size(); ++k) input[k] = (static_cast<float>(samples[k]) - mean) * s.weights[k];
      },
      transient);
  fftwf_execute(s.plan.get());
  s.magnitude.resize(last - first);
  const float* bins = s.output.get() + 2 * first;
  for (size_t k = 0; k < s.magnitude.size(); ++k) {
    s.magnitude[k] = std::sqrt(bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1]);
  }
  return s.magnitude;
}

std::span<const std::complex<float>> Transformer::Bins() const {
  return {reinterpret_cast<const std::complex<float>*>(state_->output.get()), state_->size / 2};
}

size_t FastTransformSize(size_t points) {
  for (size_t size = std::max<size_t>(points + points % 2, 2);; size += 2) {
    size_t rest = size;
    for (const size_t prime : {2, 3, 5, 7}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return size;
  }
}

}  // namespace peakd
