#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace peakd {

// A quantity along a trace: straight between evenly spaced knots, and level outside them.
struct Course {
  double first = 0;  // In points of the trace, as is `hop`.
  double hop = 1;
  std::vector<float> knots;  // At least one.

  double PositionOf(size_t knot) const { return first + static_cast<double>(knot) * hop; }

  float At(double position) const {
    const double place = PlaceOf(position);
    const auto knot = static_cast<ptrdiff_t>(place);
    const float next = knots[std::min(knot + 1, std::ssize(knots) - 1)];
    return knots[knot] + static_cast<float>(place - static_cast<double>(knot)) * (next - knots[knot]);
  }

  // No more than any value between the two positions.
  float Least(double from, double to) const {
    const auto end = std::min(static_cast<ptrdiff_t>(PlaceOf(to)) + 2, std::ssize(knots));
    return *std::min_element(knots.begin() + static_cast<ptrdiff_t>(PlaceOf(from)), knots.begin() + end);
  }

  double PlaceOf(double position) const {
    return std::clamp((position - first) / hop, 0.0, static_cast<double>(std::ssize(knots) - 1));
  }
};

// A function of the position, from the first to the last of `points`, which must be two or more.
template <typename Function>
Course Tabulate(size_t points, size_t knots, const Function& at) {
  Course course{.hop = static_cast<double>(points - 1) / static_cast<double>(knots - 1)};
  course.knots.reserve(knots);
  for (size_t knot = 0; knot < knots; ++knot) course.knots.push_back(static_cast<float>(at(course.PositionOf(knot))));
  return course;
}

}  // namespace peakd
