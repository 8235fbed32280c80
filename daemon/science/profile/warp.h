#pragma once

#include <array>

namespace peakd {

// A smooth relative change of a mass scale, as alignment finds it.
struct Warp {
  // What the change is a polynomial in. A line in either is what drift does to such an instrument: it moves the start
  // and the scale of flight time, or the field strength and the space-charge shift.
  enum class Basis { kFlightTime, kFrequency };

  Basis basis = Basis::kFlightTime;
  double centre = 0;  // Of the coordinate. The peaks that gave the warp span about `scale` to either side.
  double scale = 1;
  std::array<double, 3> ppm{};  // Shift, stretch and curve: the coefficients of 1, x and x squared.

  // Over a narrower range, a stretch of the usual size could squeeze any pattern into another.
  static constexpr double kLeastSpan = 1.5;

  // No change, with x running from -1 at `low_mz` to 1 at `high_mz`, or at kLeastSpan times `low_mz` if that is more.
  static Warp Over(Basis basis, double low_mz, double high_mz);

  // The factors of the three coefficients. A curve goes on along its tangent outside the peaks, and far outside
  // them the change stays as it is.
  std::array<double, 3> Terms(double mz) const;
  double PpmAt(double mz) const;
  double Apply(double mz) const;
  double Undo(double aligned_mz) const;
};

}  // namespace peakd
