#pragma once

namespace peakd {

// A half-width on the m/z axis, relative or absolute.
struct Tolerance {
  enum class Unit { kPpm, kDalton };

  double value = 0;
  Unit unit = Unit::kPpm;

  static constexpr Tolerance Ppm(double value) { return {value, Unit::kPpm}; }
  static constexpr Tolerance Dalton(double value) { return {value, Unit::kDalton}; }

  constexpr double DaltonAt(double mz) const { return unit == Unit::kPpm ? value * 1e-6 * mz : value; }
  constexpr double PpmAt(double mz) const { return unit == Unit::kPpm ? value : value * 1e6 / mz; }

  bool operator==(const Tolerance&) const = default;
};

constexpr double ErrorPpm(double measured, double reference) { return (measured - reference) / reference * 1e6; }

}  // namespace peakd
