#include "daemon/science/spectrum/overlaps.h"

#include <array>
#include <optional>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

// Distances are in bins. Under a Hann window a peak is two wide.
constexpr double kNeighbourly = 4.5;
constexpr double kMargin = 3;
constexpr double kClosest = 0.12;
constexpr double kClosestOfRealShape = 0.8;  // Two closer lines can mimic one that is a little out of shape.
constexpr size_t kShapeWitnesses = 15;
// Noise alone seldom leaves a larger misfit than this many times its level.
constexpr double kNoiseMisfit = 5;

// Whether something of this share of a line's height, so many bins above it, could be that line's own bump.
bool MayBeSatellite(double bins, double share, const LineShape& shape) {
  constexpr double kFarthest = 3;
  return bins * shape.bump > 0 && std::abs(bins) < kFarthest && share < std::abs(shape.bump);
}

// Fits groups of neighbouring apexes. LearnShape must have succeeded before Resolve is called.
class Resolver {
 public:
  Resolver(const ComplexSpectrum& spectrum, const NoiseProfile& noise, double snr)
      : spectrum_(spectrum), noise_(noise), snr_(snr) {}

  // Learns the shape and the width from the tallest lone peaks. Returns whether they have enough in common.
  bool LearnShape(std::vector<Apex> lone) {
    const size_t count = std::min(kShapeWitnesses, lone.size());
    std::ranges::partial_sort(lone, lone.begin() + static_cast<ptrdiff_t>(count), std::greater{}, &Apex::height);
    lone.resize(count);
    if (count < 3) return false;
    std::vector<double> widths(count);
    std::ranges::transform(lone, widths.begin(), &Apex::width);
    width_ = static_cast<float>(Median(widths));
    Measure(lone, false);
    if (ideal()) return true;
    Measure(lone, true);
    Measure(lone, false);
    // Where the ions' frequency wanders more than this, every peak would pass for two.
    constexpr double kLargestMisfit = 0.04;
    return shape_.misfit < kLargestMisfit;
  }

  // Real neighbours lie on either side of a line. Bumps lie on the side that the drift gives, and recur.
  void LookForBumps(const std::vector<Apex>& apexes) {
    const auto count = [&](double bump) {
      std::vector<Apex> kept = apexes;
      DropSatellites(kept, {.bump = bump}, spectrum_.points_per_bin);
      return apexes.size() - kept.size();
    };
    const double bump = std::clamp(-6 * shape_.warp.imag(), -0.35, 0.35);
    if (bump != 0 && count(bump) >= 3 * count(-bump) + 10) shape_.bump = bump;
  }

  const LineShape& shape() const { return shape_; }

  // Nothing if the group should stay as it is.
  std::optional<std::vector<Apex>> Resolve(std::span<const Apex> group) const {
    constexpr double kLeastShare = 0.004;
    const double tallest = std::ranges::max(group, {}, &Apex::height).height;
    // What noise and an imperfect shape may leave. Lines are added only while more than that is left.
    const double allowed = kNoiseMisfit * group[0].noise + (kLeastShare + 3 * shape_.misfit) * tallest;
    // A second line that hides under one apex leaves less than half of that one's height.
    if (group.size() > kMostLines || (group.size() == 1 && allowed > tallest / 2)) return std::nullopt;
    // A real shape is known too roughly to improve on the apexes of weak peaks.
    constexpr double kLeastSnrOfRealShape = 30;
    if (!ideal() && tallest < kLeastSnrOfRealShape * group[0].noise) return std::nullopt;
    const SpectrumPatch patch = PatchAround(group);
    LineFit fit = FitLines(patch, {LinesAt(group), shape_.decay, shape_.warp},
                           {group.size() == 1 ? 0 : 6, group.size() > 1 && !ideal()});
    if (group.size() == 1) {
      // A hidden line leaves up to two thirds of its height unexplained.
      if (MayBeSatellite(fit.misfit_at - fit.lines[0].frequency, 1.5 * fit.misfit / tallest, shape_))
        return std::nullopt;
      // An ion that merely decays at another rate is still one ion.
      if (fit.misfit < allowed || FitLines(patch, fit, {4, true}).misfit < (ideal() ? 0.7 : 1) * allowed)
        return std::nullopt;
    }
    const size_t most_lines = std::min(group.size() + (ideal() ? 2 : 1), kMostLines);
    while (fit.misfit >= allowed && fit.lines.size() < most_lines) fit = WithAnotherLine(patch, fit, 0.7 * allowed);
    if (!(fit.misfit < allowed)) return std::nullopt;
    std::ranges::sort(fit.lines, {}, &Line::frequency);
    std::vector<Apex> apexes;
    for (size_t i = 0; i < fit.lines.size(); ++i) {
      const Line& line = fit.lines[i];
      if (i > 0 && line.frequency - fit.lines[i - 1].frequency < (ideal() ? kClosest : kClosestOfRealShape))
        return std::nullopt;
      if (line.frequency <= patch.first ||
          line.frequency >= patch.first + patch.step * static_cast<double>(patch.values.size() - 1))
        continue;
      const double position = line.frequency * spectrum_.points_per_bin;
      const NoiseLevel level = noise_.At(static_cast<size_t>(position));
      const auto height = static_cast<float>(std::abs(line.amplitude)) - level.baseline;
      if (height >= snr_ * level.noise) apexes.push_back({position, height, level.noise, width_});
    }
    DropSatellites(apexes, shape_, spectrum_.points_per_bin);
    return apexes.empty() || (!ideal() && apexes.size() == 1 && group.size() == 1) ? std::nullopt
                                                                                   : std::optional(apexes);
  }

 private:
  bool ideal() const {
    constexpr double kIdealShare = 0.006;
    return shape_.warp == 0.0 && shape_.misfit < kIdealShare;
  }

  void Measure(std::span<const Apex> lone, bool free_warp) {
    std::array<std::vector<double>, 4> found;
    for (const Apex& apex : lone) {
      const LineFit fit =
          FitLines(PatchAround({&apex, 1}), {LinesAt({&apex, 1}), shape_.decay, shape_.warp}, {8, true, free_warp});
      found[0].push_back(fit.decay);
      found[1].push_back(fit.warp.real());
      found[2].push_back(fit.warp.imag());
      found[3].push_back(std::max(fit.misfit - 3.0 * apex.noise, 0.0) / apex.height);
    }
    shape_ = {Median(found[0]), {Median(found[1]), Median(found[2])}, Median(found[3])};
  }

  std::vector<Line> LinesAt(std::span<const Apex> group) const {
    std::vector<Line> lines;
    for (const Apex& apex : group) lines.push_back({apex.position / spectrum_.points_per_bin});
    return lines;
  }

  // Two points a bin hold all that there is to know.
  SpectrumPatch PatchAround(std::span<const Apex> group) const {
    const double per_bin = spectrum_.points_per_bin;
    const auto stride = static_cast<size_t>(std::max(per_bin / 2, 1.0));
    const auto first = static_cast<size_t>(std::max(group.front().position - kMargin * per_bin, 0.0));
    const size_t end = std::min(static_cast<size_t>(group.back().position + kMargin * per_bin) + 2, spectrum_.points);
    SpectrumPatch patch{static_cast<double>(first) / per_bin, static_cast<double>(stride) / per_bin};
    patch.values.reserve((end - first) / stride + 1);
    for (size_t i = first; i < end; i += stride) patch.values.emplace_back(spectrum_.value(i));
    return patch;
  }

  // The newcomer starts where the misfit is, and else on the other side of the line nearest to that.
  LineFit WithAnotherLine(const SpectrumPatch& patch, const LineFit& fit, double enough) const {
    const double nearest = std::ranges::min(fit.lines, {}, [&](const Line& line) {
                             return std::abs(line.frequency - fit.misfit_at);
                           }).frequency;
    const double offset = std::copysign(std::max(std::abs(fit.misfit_at - nearest), 0.6), fit.misfit_at - nearest);
    LineFit best;
    for (const double side : {1, -1}) {
      LineFit start = fit;
      start.lines.push_back({nearest + side * offset});
      LineFit trial = FitLines(patch, std::move(start), {ideal() ? 14 : 8, !ideal()});
      if (best.lines.empty() || trial.misfit < best.misfit) best = std::move(trial);
      if (best.misfit < enough) break;
    }
    return best;
  }

  const ComplexSpectrum& spectrum_;
  const NoiseProfile& noise_;
  double snr_;
  LineShape shape_;
  float width_ = 0;
};

}  // namespace

void DropSatellites(std::vector<Apex>& apexes, const LineShape& shape, double points_per_bin) {
  std::vector<Apex> kept;
  for (size_t i = 0; i < apexes.size(); ++i) {
    const auto is_parent = [&](const Apex& other) {
      return MayBeSatellite((apexes[i].position - other.position) / points_per_bin, apexes[i].height / other.height,
                            shape);
    };
    // No more apexes than these fit within reach.
    const size_t first = i - std::min<size_t>(i, 3);
    if (std::ranges::none_of(std::span(apexes).subspan(first, std::min(i + 4, apexes.size()) - first), is_parent))
      kept.push_back(apexes[i]);
  }
  apexes = std::move(kept);
}

LineShape ResolveOverlaps(std::vector<Apex>& apexes, const ComplexSpectrum& spectrum, const NoiseProfile& noise,
                          double snr) {
  const auto groups = [&] {
    std::vector<std::span<const Apex>> all;
    for (size_t first = 0, end = 1; first < apexes.size(); first = end++) {
      while (end < apexes.size() &&
             apexes[end].position - apexes[end - 1].position < kNeighbourly * spectrum.points_per_bin)
        ++end;
      all.push_back(std::span(apexes).subspan(first, end - first));
    }
    return all;
  };
  std::vector<Apex> lone;
  for (const auto group : groups()) {
    if (group.size() == 1) lone.push_back(group[0]);
  }
  Resolver resolver(spectrum, noise, snr);
  if (!resolver.LearnShape(std::move(lone))) return resolver.shape();
  resolver.LookForBumps(apexes);
  DropSatellites(apexes, resolver.shape(), spectrum.points_per_bin);
  std::vector<Apex> resolved;
  for (const auto group : groups()) {
    const auto parted = resolver.Resolve(group);
    std::ranges::copy(parted ? std::span(*parted) : group, std::back_inserter(resolved));
  }
  apexes = std::move(resolved);
  return resolver.shape();
}

}  // namespace peakd
