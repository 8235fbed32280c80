#include "daemon/science/spectrum/multiscale.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/science/spectrum/crests.h"
#include "daemon/science/spectrum/ranks.h"

namespace peakd {
namespace {

constexpr size_t kCourseKnots = 128;
constexpr double kWidestScale = 8;  // In peak widths.
// A bend that is wider than this share of the mass is baseline.
constexpr double kWidestShare = 0.03;
// Peaks narrower than this, in m/z, part isotopes. Up to the mass below, a wide hat would put a cluster that is too
// weak to show them at its average mass, among monoisotopic ones.
constexpr double kResolvingWidth = 0.8;
constexpr double kLargestResolvedMz = 6000;
// Tails and ringing bend the flank of a tall peak by less than this share of its height there.
constexpr double kLeastShareOfPedestal = 0.08;
// Counting noise is to be ruled out as surely as other noise, and no more so when the user asks for tall peaks only.
constexpr double kSureSnr = 5;

template <typename Function>
Course Tabulate(size_t points, const Function& at) {
  Course course{.hop = static_cast<double>(points - 1) / (kCourseKnots - 1)};
  for (size_t knot = 0; knot < kCourseKnots; ++knot)
    course.knots.push_back(static_cast<float>(at(course.PositionOf(knot))));
  return course;
}

Course LargestScales(size_t points, const PeakWidth& width, const MultiscaleOptions& options) {
  return Tabulate(points, [&](double position) {
    const double from = std::min(position, static_cast<double>(points - 2));
    const double mz = options.mz_at(from);
    const double per_point = std::max(options.mz_at(from + 1) - mz, 1e-12);
    const double usual = width.At(position);
    if (usual * per_point < kResolvingWidth && mz < kLargestResolvedMz)
      return std::clamp(0.3 / per_point, 0.6 * usual, 1.2 * usual);
    return std::clamp(kWidestShare * mz / per_point, 1.2 * usual, kWidestScale * usual);
  });
}

// The lower, middle and upper values around each knot of the noise profile.
struct Spread3 {
  double low;
  double middle;
  double high;
};

std::vector<Spread3> SpreadsOf(const Signal& signal) {
  const std::vector<size_t>& positions = signal.noise.positions;
  std::vector<Spread3> spreads;
  Ranks ranks;
  for (size_t knot = 0; knot < positions.size(); ++knot) {
    const size_t first = positions[knot > 0 ? knot - 1 : 0];
    const size_t last = positions[std::min(knot + 1, positions.size() - 1)];
    ranks.Assign(signal.values.subspan(first, last - first), (last - first) / 128 + 1);
    spreads.push_back({ranks.Quantile(0.16), ranks.Quantile(0.5), ranks.Quantile(0.84)});
  }
  return spreads;
}

// Noise goes down as far as up, whatever its colour. Many peaks make the values lopsided.
Course Crowding(const NoiseProfile& noise, std::span<const Spread3> spreads) {
  return Tabulate(noise.positions.back(), [&](double position) {
    const size_t next =
        std::ranges::upper_bound(noise.positions, static_cast<size_t>(position)) - noise.positions.begin();
    const Spread3& a = spreads[next - 1];
    const Spread3& b = spreads[next];
    const double up = a.high - a.middle + b.high - b.middle;
    const double down = a.middle - a.low + b.middle - b.low;
    return down > 0 ? std::clamp((up / down - 1.5) / 0.5, 0.0, 1.0) : 0;
  });
}

// Lowers the robust noise to what the hats allow, and with it a baseline that crowded peaks had lifted.
void Relax(NoiseProfile& noise, std::span<const Spread3> spreads, const CrestSearch& search) {
  // For white noise, the height's noise over that of a peak's height in the best hat is 1.0; this leaves room for
  // colour.
  constexpr double kRoom = 1.25;
  const std::vector<Band>& hats = search.bands.hats;
  for (size_t knot = 0; knot < noise.positions.size(); ++knot) {
    const auto position = static_cast<double>(noise.positions[knot]);
    const double width = search.width.At(position);
    const size_t hat =
        std::ranges::lower_bound(hats.begin(), hats.end() - 1, 0.55 * width, {}, &Band::scale) - hats.begin();
    const auto own = static_cast<float>(kRoom * search.noise.At(hat, position) / hats[hat].ResponseTo(width));
    NoiseLevel& level = noise.levels[knot];
    if (own >= level.noise) continue;
    level.noise = std::max(own, search.least_noise);
    level.baseline = std::min(level.baseline, static_cast<float>(spreads[knot].low) + 1.5F * level.noise);
  }
}

// Whether the crest is a single ion or an electrical spike: something much narrower explains it better.
bool IsSpike(const Crest& crest, std::span<const float> trace, const Bands& bands) {
  const auto length = static_cast<ptrdiff_t>(std::max(std::round(crest.width / 5), 1.0));
  const auto sum = [&](ptrdiff_t from) { return std::reduce(&trace[from], &trace[from] + length, 0.0); };
  const ptrdiff_t first = std::max<ptrdiff_t>(std::lround(crest.position - crest.width / 3) - length / 2, length);
  const ptrdiff_t last =
      std::min(std::lround(crest.position + crest.width / 3) - length / 2, std::ssize(trace) - 2 * length);
  double sharpest = 0;
  for (ptrdiff_t i = first; i <= last; i += length / 3 + 1)
    sharpest = std::max(sharpest, 2 * sum(i) - sum(i - length) - sum(i + length));
  double best = 0;
  for (const Band& hat : bands.hats) best = std::max(best, hat.ResponseTo(crest.width));
  return sharpest / std::sqrt(6.0 * static_cast<double>(length)) > 0.8 * crest.height * best;
}

// The S/N against the counting noise of what the crest stands on, and of its own ions. A third of their variance is
// what the likelihood ratio of a Poisson count comes to. 0 for a mere bend in a flank.
double SureSnr(const Crest& crest, const Signal& signal, const BandNoise& noise) {
  const auto index = static_cast<size_t>(std::lround(crest.position));
  const double pedestal = std::max(signal.values[index] - signal.noise.At(index).baseline - crest.height, 0.0);
  if (crest.height < kLeastShareOfPedestal * pedestal) return 0;
  return crest.snr / noise.GrowthOn(pedestal + crest.height / 3, crest.position);
}

Apex ApexOf(const Crest& crest) {
  return {crest.position, static_cast<float>(crest.height), static_cast<float>(crest.height / crest.snr),
          static_cast<float>(crest.width)};
}

// The element of a list by rising position that is nearest to `position`, or null.
template <typename Peaks>
auto* NearestTo(Peaks& peaks, double position) {
  auto next = std::ranges::lower_bound(peaks, position, {}, [](const auto& peak) { return peak.position; });
  if (next != peaks.begin() &&
      (next == peaks.end() || position - std::prev(next)->position < next->position - position))
    --next;
  return next == peaks.end() ? nullptr : &*next;
}

// Joins the crests with the maxima of the smoothed trace. A maximum describes a lone peak of any shape better. One
// without a crest counts if it is well clear of the robust noise, or in the dip that a taller peak makes in the hats.
std::vector<Apex> Join(std::span<const Crest> crests, std::span<const Apex> maxima, const NoiseProfile& robust,
                       const PeakWidth& width, double snr) {
  std::vector<Apex> apexes;
  for (const Crest& crest : crests) apexes.push_back(ApexOf(crest));
  for (const Apex& maximum : maxima) {
    const double usual = width.At(maximum.position);
    const Crest* crest = NearestTo(crests, maximum.position);
    const double distance = crest != nullptr ? std::abs(crest->position - maximum.position) : HUGE_VAL;
    if (crest != nullptr && distance < std::max(crest->width, usual) * 0.6) {
      const auto i = static_cast<size_t>(crest - crests.data());
      const auto close = [&](size_t k) {
        return k < crests.size() && std::abs(crests[k].position - crest->position) < 1.6 * usual;
      };
      const bool overlapped = close(i - 1) || close(i + 1);
      if (overlapped || crest->snr < 10) continue;
      apexes[i] = maximum;
      apexes[i].noise =
          static_cast<float>(maximum.height / std::max<double>(crest->snr, maximum.height / maximum.noise));
      continue;
    }
    const bool in_dip = distance < 2.5 * usual && crest->height > 4 * maximum.height;
    if (in_dip || maximum.height >= 1.3 * snr * robust.At(static_cast<size_t>(maximum.position)).noise)
      apexes.push_back(maximum);
  }
  std::ranges::stable_sort(apexes, {}, &Apex::position);
  return apexes;
}

}  // namespace

MultiscalePeaks PickAtAllScales(std::span<const float> trace, std::span<const float> smoothed, const PeakWidth& width,
                                NoiseProfile& noise, const MultiscaleOptions& options) {
  const Signal signal{smoothed, noise, width};
  const auto maxima = [&] {
    std::vector<Apex> apexes = PickBySnr(signal, options.snr, options.rule);
    DropSpikes(apexes, width);
    return apexes;
  };
  const Course largest = LargestScales(trace.size(), width, options);
  const Bands bands = SplitIntoBands(trace, width.at_first, std::ranges::max(largest.knots));
  if (bands.hats.empty() || bands.grains.empty()) return {maxima()};

  const std::vector<Spread3> spreads = SpreadsOf(signal);
  const BandNoise band_noise(bands, signal, Crowding(noise, spreads));
  const CrestSearch search{bands,       band_noise,         width, largest, std::min(options.snr, kFaintSnr),
                           options.snr, options.least_noise};
  const NoiseProfile robust = noise;
  Relax(noise, spreads, search);

  MultiscalePeaks peaks;
  std::vector<Crest> firm;
  for (const Crest& crest : FindCrests(search)) {
    const double sure = SureSnr(crest, signal, band_noise);
    if (sure < search.least_snr || IsSpike(crest, trace, bands)) continue;
    if (crest.snr >= options.snr && sure >= std::min(options.snr, kSureSnr)) {
      firm.push_back(crest);
    } else {
      peaks.faint.push_back(ApexOf(crest));
    }
  }
  PartNeighbours(firm, bands);
  peaks.firm = Join(firm, maxima(), robust, width, options.snr);
  return peaks;
}

}  // namespace peakd
