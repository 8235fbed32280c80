#pragma once

namespace peakd {

// The phase with which each frequency begins a transient. A linear sweep and a delay make it a parabola (Xian et al.
// 2010). Phases are in turns.
struct PhaseCurve {
  double centre_hz = 0;
  double turns = 0;
  double delay_s = 0;  // The slope at the centre: how long those ions had been circling when the recording began.
  double bend_s2 = 0;

  double At(double hz) const { return turns + (hz - centre_hz) * (delay_s + (hz - centre_hz) * bend_s2); }
  double DelayAt(double hz) const { return delay_s + 2 * (hz - centre_hz) * bend_s2; }
};

// Less the nearest whole number. Unlike std::remainder, it vectorises on any processor.
[[gnu::always_inline]] inline double PartOfTurn(double turns) {
  constexpr double kNoFraction = 0x1.8p52;
  return turns - ((turns + kNoFraction) - kNoFraction);
}

// To 1e-6.
[[gnu::always_inline]] inline float CosOfTurns(double turns) {
  const auto part = static_cast<float>(PartOfTurn(turns));
  const float x = part * part;
  return 0.99999944F + x * (-19.739034F + x * (64.930611F + x * (-85.295946F + x * (58.912422F - x * 21.282776F))));
}

}  // namespace peakd
