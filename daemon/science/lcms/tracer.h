#pragma once

#include <functional>
#include <span>
#include <vector>

#include "daemon/science/lcms/elution.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

struct TracerOptions {
  Tolerance tolerance;     // How far a point may lie from its trace's m/z.
  bool fractions = false;  // The scans are collected fractions: their intensities add up without regard to time.
};

// Follows each m/z from scan to scan, after Tautenhahn et al. (2008), and cuts the traces at their valleys.
// It holds only the traces that are still open.
class Tracer {
 public:
  // `sink` gets each elution once its trace has ended, from within AddScan or Finish, and in no useful order.
  Tracer(const TracerOptions& options, std::function<void(const Elution&)> sink)
      : options_(options), sink_(std::move(sink)) {}

  // Centroids by rising m/z, and scans by rising time.
  // A trace bridges up to four missing scans, the more the longer it is, but never a pause of over 90 s.
  void AddScan(double time_s, std::span<const double> mz, std::span<const float> intensity);
  // Ends the open traces. Without it, their elutions are lost.
  void Finish();

 private:
  struct Point {
    double mz = 0;
    float intensity = 0;
    uint32_t scan = 0;
  };

  struct Open {
    double mz = 0;
    double weight = 0;
    Point last;
    std::vector<Point> earlier;
  };

  void Close(Open& trace);
  void Split(size_t first, size_t end, std::span<const Point> points);
  void Describe(size_t first, size_t end, std::span<const Point> points);

  TracerOptions options_;
  std::function<void(const Elution&)> sink_;
  std::vector<float> times_;
  std::vector<Open> open_;  // By rising m/z.
  // Of the trace being closed, for each scan from its first.
  std::vector<float> filled_;
  std::vector<float> smooth_;
};

// Measures how far the m/z of strong peaks moves from one scan to the next.
class ScatterGauge {
 public:
  void AddScan(std::span<const double> mz, std::span<const float> intensity);

  // A tolerance within which weak peaks can be followed too: 10 ppm times a power of two.
  // From 10 ppm, which is also the answer without evidence, to 320.
  double TolerancePpm() const;

 private:
  std::vector<double> mz_;
  std::vector<float> intensity_;
  std::vector<std::pair<float, float>> steps_;  // The weaker intensity, and the step in ppm.
};

}  // namespace peakd
