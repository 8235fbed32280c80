#include "daemon/science/spectrum/overlaps.h"

#include <optional>

#include "daemon/science/spectrum/line_fit.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

// Distances are in bins. Under a Hann window a peak is two wide.
constexpr double kNeighbourly = 4.5;
constexpr double kMargin = 3;
constexpr double kClosest = 0.12;
constexpr size_t kShapeWitnesses = 15;
// Noise alone seldom leaves a larger misfit than this many times its level.
constexpr double kNoiseMisfit = 5;

// Fits groups of neighbouring apexes. LearnShape must have succeeded before Resolve is called.
class Resolver {
 public:
  Resolver(const ComplexSpectrum& spectrum, const NoiseProfile& noise, double snr)
      : spectrum_(spectrum), noise_(noise), snr_(snr) {}

  // Learns the decay, the width, and how well one line can fit, from the tallest lone peaks.
  // Returns whether they are of the ideal shape.
  bool LearnShape(std::vector<Apex> lone) {
    const size_t count = std::min(kShapeWitnesses, lone.size());
    std::ranges::partial_sort(lone, lone.begin() + static_cast<ptrdiff_t>(count), std::greater{}, &Apex::height);
    std::vector<double> decays;
    std::vector<double> misfits;
    std::vector<double> widths;
    for (const Apex& apex : std::span(lone).first(count)) {
      const LineFit fit = FitLines(PatchAround({&apex, 1}), {LinesAt({&apex, 1}), 1}, {8, true});
      decays.push_back(fit.decay);
      misfits.push_back(std::max(fit.misfit - 3.0 * apex.noise, 0.0) / apex.height);
      widths.push_back(apex.width);
    }
    decay_ = Median(decays);
    width_ = static_cast<float>(Median(widths));
    constexpr double kLeastShare = 0.004;
    // Where the ions' frequency wanders, every peak would pass for two.
    constexpr double kIdealShare = 0.006;
    misfit_share_ = kLeastShare + 3 * Median(misfits);
    return count >= 3 && Median(misfits) < kIdealShare;
  }

  // Nothing if the group should stay as it is.
  std::optional<std::vector<Apex>> Resolve(std::span<const Apex> group) const {
    if (group.size() > kMostLines) return std::nullopt;
    const SpectrumPatch patch = PatchAround(group);
    // What noise and an imperfect shape may leave. Lines are added only while more than that is left.
    const double allowed =
        kNoiseMisfit * group[0].noise + misfit_share_ * std::ranges::max(group, {}, &Apex::height).height;
    LineFit fit = FitLines(patch, {LinesAt(group), decay_}, {group.size() == 1 ? 0 : 6});
    if (group.size() == 1) {
      // An ion that merely decays at another rate is still one ion.
      if (fit.misfit < allowed || FitLines(patch, fit, {4, true}).misfit < 0.7 * allowed) return std::nullopt;
    }
    while (fit.misfit >= allowed && fit.lines.size() < std::min(group.size() + 2, kMostLines))
      fit = WithAnotherLine(patch, fit);
    if (!(fit.misfit < allowed)) return std::nullopt;
    std::ranges::sort(fit.lines, {}, &Line::frequency);
    std::vector<Apex> apexes;
    for (size_t i = 0; i < fit.lines.size(); ++i) {
      const Line& line = fit.lines[i];
      if (i > 0 && line.frequency - fit.lines[i - 1].frequency < kClosest) return std::nullopt;
      if (line.frequency <= patch.first ||
          line.frequency >= patch.first + patch.step * static_cast<double>(patch.values.size() - 1))
        continue;
      const double position = line.frequency * spectrum_.points_per_bin;
      const NoiseLevel level = noise_.At(static_cast<size_t>(position));
      const auto height = static_cast<float>(std::abs(line.amplitude)) - level.baseline;
      if (height >= snr_ * level.noise) apexes.push_back({position, height, level.noise, width_});
    }
    return apexes.empty() ? std::nullopt : std::optional(apexes);
  }

 private:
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
  static LineFit WithAnotherLine(const SpectrumPatch& patch, const LineFit& fit) {
    const double nearest = std::ranges::min(fit.lines, {}, [&](const Line& line) {
                             return std::abs(line.frequency - fit.misfit_at);
                           }).frequency;
    const double offset = std::copysign(std::max(std::abs(fit.misfit_at - nearest), 0.6), fit.misfit_at - nearest);
    LineFit best;
    for (const double side : {1, -1}) {
      LineFit start = fit;
      start.lines.push_back({nearest + side * offset});
      LineFit trial = FitLines(patch, std::move(start), {14});
      if (best.lines.empty() || trial.misfit < best.misfit) best = std::move(trial);
    }
    return best;
  }

  const ComplexSpectrum& spectrum_;
  const NoiseProfile& noise_;
  double snr_;
  double decay_ = 0;
  double misfit_share_ = 0;
  float width_ = 0;
};

}  // namespace

void ResolveOverlaps(std::vector<Apex>& apexes, const ComplexSpectrum& spectrum, const NoiseProfile& noise,
                     double snr) {
  std::vector<std::span<const Apex>> groups;
  std::vector<Apex> lone;
  for (size_t first = 0, end = 1; first < apexes.size(); first = end++) {
    while (end < apexes.size() &&
           apexes[end].position - apexes[end - 1].position < kNeighbourly * spectrum.points_per_bin)
      ++end;
    groups.push_back(std::span(apexes).subspan(first, end - first));
    if (end == first + 1) lone.push_back(apexes[first]);
  }
  Resolver resolver(spectrum, noise, snr);
  if (!resolver.LearnShape(std::move(lone))) return;
  std::vector<Apex> resolved;
  for (const auto group : groups) {
    const auto parted = resolver.Resolve(group);
    std::ranges::copy(parted ? std::span(*parted) : group, std::back_inserter(resolved));
  }
  apexes = std::move(resolved);
}

}  // namespace peakd
