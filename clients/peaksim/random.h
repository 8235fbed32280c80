#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace peakd::sim {

// Seeded random numbers. The distributions are the standard library's, so another library may draw other values from
// the same seed. Not thread-safe.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  double Uniform(double low = 0, double high = 1) { return std::uniform_real_distribution(low, high)(engine_); }
  double LogUniform(double low, double high) { return std::exp(Uniform(std::log(low), std::log(high))); }
  double Normal(double deviation = 1) { return deviation * normal_(engine_); }
  // Both ends included.
  int Integer(int low, int high) { return std::uniform_int_distribution(low, high)(engine_); }
  std::mt19937_64& engine() { return engine_; }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace peakd::sim
