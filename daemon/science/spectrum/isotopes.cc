#include "daemon/science/spectrum/isotopes.h"

#include <array>
#include <cmath>
#include <numeric>
#include <optional>

#include "daemon/science/spectrum/averagine.h"
#include "daemon/science/spectrum/cluster_fit.h"
#include "daemon/science/spectrum/fine_structure.h"
#include "daemon/science/spectrum/isotope_survey.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr double kFineStructure = 0.0012;   // Daltons by which a real spacing differs from the mean one.
constexpr double kResolvedShare = 0.85;     // Wider peaks than this share of the spacing merge.
constexpr double kListSearchDalton = 0.06;  // For lists that state no peak width.
constexpr size_t kLongestLadder = 40;
constexpr int kNoPeak = -1;

std::vector<size_t> StrongestFirst(std::span<const Peak> peaks) {
  std::vector<size_t> order(peaks.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](size_t i) { return peaks[i].intensity; });
  return order;
}

// A list states no widths, so its strong peaks must show how exact its spacings are, or that it has no isotopes.
std::optional<double> ListTolerance(std::span<const Peak> peaks, std::span<const size_t> strongest, int max_charge) {
  strongest = strongest.first(std::min<size_t>(strongest.size(), 30));
  std::vector<double> misses;
  for (const size_t i : strongest) {
    double nearest = HUGE_VAL;
    for (const Peak& other : PeaksBetween(peaks, peaks[i].mz - 1.1, peaks[i].mz + 1.1)) {
      const double distance = std::abs(other.mz - peaks[i].mz);
      if (distance == 0 || other.intensity < 0.03 * peaks[i].intensity) continue;
      const double charge = std::clamp(std::round(kIsotopeSpacing / distance), 1.0, static_cast<double>(max_charge));
      nearest = std::min(nearest, std::abs(distance * charge - kIsotopeSpacing));
    }
    if (nearest < kListSearchDalton) misses.push_back(nearest);
  }
  if (misses.empty() || misses.size() * 2 < strongest.size()) return std::nullopt;
  return std::clamp(6 * Median(misses), 0.003, kListSearchDalton);
}

class Assigner {
 public:
  // Without a survey, the patterns are those of averagine and any peak within the slack is in its place.
  Assigner(std::span<Peak> peaks, const IsotopeOptions& options, double list_tolerance, const IsotopeSurvey* survey)
      : peaks_(peaks), options_(options), list_tolerance_(list_tolerance), survey_(survey), done_(peaks.size()) {
    for (const Peak& peak : peaks) unexplained_.push_back(peak.intensity);
    faintest_ = std::ranges::min(unexplained_);
  }

  void Explain(size_t seed) {
    if (done_[seed]) return;
    Reading best;
    for (const int charge : PossibleCharges(seed)) {
      Reading reading = Read(seed, charge);
      if (reading.score > best.score) best = std::move(reading);
    }
    if (best.score <= 0) return;
    if (options_.refine_mz && peaks_[seed].snr > 0) RefineMz(best);
    Label(best);
  }

  // Last, because the search needs the peaks in order.
  void ApplyRefinements() {
    for (const auto& [i, mz] : refined_) {
      if (peaks_[i].isotope == 0) peaks_[i].mz = mz;
    }
    if (!refined_.empty()) std::ranges::stable_sort(peaks_, {}, &Peak::mz);
  }

 private:
  // One way of seeing the seed's neighbours as isotopes.
  struct Reading {
    int charge = 0;
    std::vector<int> rungs;  // Index of the peak on each, or kNoPeak.
    std::vector<double> pattern;
    std::vector<Cluster> clusters;
    double score = 0;
  };

  double Slack(const Peak& peak, int charge) const {
    if (survey_) return IsotopeReach(peak, charge);
    return peak.fwhm > 0 ? options_.width_share * peak.fwhm + kFineStructure / charge : list_tolerance_;
  }

  // Whether the peaks are `steps` isotopes apart, each of at least `least` daltons, at the accuracy of the data.
  bool InStep(const Peak& a, const Peak& b, int charge, double least, int steps = 1) const {
    if (!survey_) return true;
    const double distance = std::abs(a.mz - b.mz);
    const double miss = std::max(steps * least / charge - distance, distance - steps * kCarbonSpacing / charge);
    return miss <= 0 || miss <= survey_->Tolerance(a, b);
  }

  std::vector<int> PossibleCharges(size_t seed) const {
    const Peak& peak = peaks_[seed];
    std::vector<int> charges;
    const double reach = kIsotopeSpacing + Slack(peak, 1);
    for (const Peak& other : PeaksBetween(peaks_, peak.mz - reach, peak.mz + reach)) {
      const double distance = std::abs(other.mz - peak.mz);
      if (distance * (options_.max_charge + 0.5) < kIsotopeSpacing) continue;
      const int charge = std::max(static_cast<int>(std::lround(kIsotopeSpacing / distance)), 1);
      const double spacing = kIsotopeSpacing / charge;
      if (std::abs(distance - spacing) > Slack(peak, charge) || peak.fwhm > kResolvedShare * spacing) continue;
      if (std::ranges::find(charges, charge) != charges.end()) continue;
      if (InStep(peak, other, charge, kLeastIsotopeSpacing)) charges.push_back(charge);
    }
    std::ranges::sort(charges);
    return charges;
  }

  // The peak that is `steps` isotopes from this one. Of several, the strongest, unless it is far worse placed.
  int Next(const Peak& from, int steps, int charge, double slack, double least_spacing) const {
    const double mz = from.mz + steps * (kIsotopeSpacing / charge);
    int best = kNoPeak;
    double best_merit = 0;
    for (const Peak& peak : PeaksBetween(peaks_, mz - slack, mz + slack)) {
      if (!InStep(from, peak, charge, least_spacing, std::abs(steps))) continue;
      const auto i = static_cast<int>(&peak - peaks_.data());
      const double miss = survey_ ? 3 * (peak.mz - mz) / survey_->Tolerance(from, from) : 0;
      const double merit = unexplained_[i] / (1 + miss * miss);
      if (merit <= best_merit) continue;
      best = i;
      best_merit = merit;
    }
    return best;
  }

  // The peaks at whole steps from the seed, in one direction. A faint end may skip a rung that fell under the limit.
  std::vector<int> Climb(size_t seed, int charge, int direction, bool seed_is_first) const {
    const double slack = std::min(Slack(peaks_[seed], charge), kIsotopeSpacing / charge / 3);
    std::vector<int> rungs;
    for (size_t from = seed; rungs.size() < kLongestLadder / 2;) {
      const bool later = direction > 0 && (from != seed || !seed_is_first);
      const double least = later ? kLeastLaterSpacing : kLeastIsotopeSpacing;
      int next = Next(peaks_[from], direction, charge, slack, least);
      if (next == kNoPeak && unexplained_[from] < 2 * Limit(seed) && charge > 2) {
        next = Next(peaks_[from], 2 * direction, charge, slack, least);
        if (next != kNoPeak) rungs.push_back(kNoPeak);
      }
      if (next == kNoPeak) break;
      rungs.push_back(next);
      from = next;
    }
    return rungs;
  }

  // The tallest peak that the next isotope could have merged with.
  double CoverAfter(const Peak& last, int charge) const {
    const double mz = last.mz + kIsotopeSpacing / charge;
    const double reach = last.fwhm > 0 ? last.fwhm : std::min(4 * survey_->Tolerance(last, last), 0.1);
    double tallest = 0;
    for (const Peak& peak : PeaksBetween(peaks_, mz - reach, mz + reach))
      tallest = std::max<double>(tallest, peak.intensity);
    return tallest;
  }

  bool Crowded(size_t i) const {
    const Peak& peak = peaks_[i];
    return (i > 0 && peak.mz - peaks_[i - 1].mz < peak.fwhm) ||
           (i + 1 < peaks_.size() && peaks_[i + 1].mz - peak.mz < peak.fwhm);
  }

  double Noise(size_t i) const {
    if (peaks_[i].snr > 0) return peaks_[i].intensity / peaks_[i].snr;
    // The faintest peak of a short list may be far above the noise.
    return survey_ ? std::min<double>(faintest_ / 4, peaks_[i].intensity / 20) : faintest_ / 4;
  }
  double Limit(size_t i) const { return peaks_[i].snr > 0 ? options_.detection_snr * Noise(i) : faintest_; }

  Reading Read(size_t seed, int charge) const {
    Reading reading{.charge = charge, .rungs = Climb(seed, charge, -1, false)};
    std::ranges::reverse(reading.rungs);
    const auto seed_rung = static_cast<int>(reading.rungs.size());
    reading.rungs.push_back(static_cast<int>(seed));
    std::ranges::copy(Climb(seed, charge, 1, seed_rung == 0), std::back_inserter(reading.rungs));

    Ladder ladder{.noise = Noise(seed), .detection_limit = Limit(seed), .height_scatter = options_.height_scatter};
    for (const int i : reading.rungs) ladder.heights.push_back(i == kNoPeak ? 0 : unexplained_[i]);
    const double mass = (peaks_[seed].mz - kProtonMass) * charge;
    if (survey_) {
      ladder.cover = CoverAfter(peaks_[reading.rungs.back()], charge);
      for (const int i : reading.rungs) ladder.crowded.push_back(i != kNoPeak && Crowded(i));
      PatternFit fit = FitAnyComposition(ladder, seed_rung, mass, survey_->RichnessAt(mass));
      reading.pattern = std::move(fit.pattern);
      reading.clusters = std::move(fit.clusters);
    } else {
      reading.pattern = AveraginePattern(mass);
      reading.clusters = FitClusters(ladder, reading.pattern).clusters;
    }

    // The score is the height that the seed's own cluster accounts for, less what it promises in vain.
    const auto own = std::ranges::max_element(reading.clusters, {},
                                              [&](const Cluster& c) { return c.HeightAt(seed_rung, reading.pattern); });
    if (own == reading.clusters.end() || own->HeightAt(seed_rung, reading.pattern) < kLeastShare * unexplained_[seed])
      return {};
    int seen = 0;
    for (int rung = own->start; rung < own->start + std::ssize(reading.pattern); ++rung) {
      const double expected = own->HeightAt(rung, reading.pattern);
      const double height = rung >= 0 && rung < std::ssize(ladder.heights) ? ladder.heights[rung] : 0;
      if (height > 0 && Total(reading, rung) >= kLeastShare * height && expected > 0.1 * height) ++seen;
      const double hidden = ladder.detection_limit + (rung >= std::ssize(ladder.heights) ? ladder.cover : 0);
      reading.score += height > 0 ? std::min(height, expected) : -std::max(expected - hidden, 0.0);
    }
    // Two neighbours are one of many spacings apart by chance too often to prove a high charge.
    if (seen < (charge > 2 ? 3 : 2)) return {};
    return reading;
  }

  static double Total(const Reading& reading, int rung) {
    double total = 0;
    for (const Cluster& cluster : reading.clusters) total += cluster.HeightAt(rung, reading.pattern);
    return total;
  }

  void RefineMz(const Reading& reading) {
    // Daltons above the monoisotopic peak, and how far composition moves them.
    constexpr std::array<double, 4> kOffsets = {0, 1.00287, 2.00555, 3.0081};
    constexpr std::array<double, 4> kDoubts = {0, 0.0003, 0.0009, 0.0015};
    for (const Cluster& cluster : reading.clusters) {
      if (cluster.start < 0 || reading.rungs[cluster.start] == kNoPeak) continue;
      const Peak& first = peaks_[reading.rungs[cluster.start]];
      double sum = 0;
      double weights = 0;
      for (int k = 0; k < std::ssize(kOffsets) && cluster.start + k < std::ssize(reading.rungs); ++k) {
        const int i = reading.rungs[cluster.start + k];
        // A peak that others share says little about this cluster.
        if (i == kNoPeak ||
            (k > 0 && cluster.HeightAt(cluster.start + k, reading.pattern) < 0.75 * peaks_[i].intensity))
          continue;
        const double shift = peaks_[i].mz - kOffsets[k] / reading.charge - first.mz;
        const double variance =
            std::pow(0.5 * peaks_[i].fwhm / peaks_[i].snr, 2) + std::pow(kDoubts[k] / reading.charge, 2);
        if (shift * shift > 16 * (variance + std::pow(0.5 * first.fwhm / first.snr, 2))) continue;
        sum += shift / variance;
        weights += 1 / variance;
      }
      if (weights > 0) refined_.emplace_back(reading.rungs[cluster.start], first.mz + sum / weights);
    }
  }

  void Label(const Reading& reading) {
    for (int rung = 0; rung < std::ssize(reading.rungs); ++rung) {
      const int i = reading.rungs[rung];
      if (i == kNoPeak) continue;
      const double total = Total(reading, rung);
      const double rest = unexplained_[i] - total;
      // Far more than these clusters give: the peak is mostly something else, perhaps of another charge.
      const bool foreign =
          total < kLeastShare * unexplained_[i] && rest > Limit(i) && rest > kTailShare * Tallest(reading, rung);
      unexplained_[i] = foreign || rest > std::max(total, Limit(i)) ? rest : 0;
      if (foreign || total <= 0) continue;
      auto owner = std::ranges::find(reading.clusters, rung, &Cluster::start);
      if (owner == reading.clusters.end()) {
        owner = std::ranges::max_element(reading.clusters, {},
                                         [&](const Cluster& c) { return c.HeightAt(rung, reading.pattern); });
      }
      // A peak that two readings share keeps its first label, unless the second finds it monoisotopic.
      if (done_[i] && (owner->start != rung || peaks_[i].isotope == 0)) continue;
      Peak& peak = peaks_[i];
      if (owner->start == rung) {
        const double own = total + rest - (total - owner->HeightAt(rung, reading.pattern));
        const auto share = static_cast<float>(std::clamp(own / peak.intensity, 0.05, 1.0));
        peak.intensity *= share;
        peak.snr *= share;
      }
      peak.charge = reading.charge;
      peak.isotope = rung - owner->start;
      done_[i] = true;
    }
  }

  // Amplitude of the tallest cluster whose pattern reaches this rung.
  static double Tallest(const Reading& reading, int rung) {
    double tallest = 0;
    for (const Cluster& cluster : reading.clusters) {
      if (cluster.HeightAt(rung, reading.pattern) > 0) tallest = std::max(tallest, cluster.amplitude);
    }
    return tallest;
  }

  static constexpr double kLeastShare = 0.3;
  static constexpr double kTailShare = 0.06;  // Sulphur and detector ringing lift a cluster's tail by up to this.

  std::span<Peak> peaks_;
  const IsotopeOptions& options_;
  double list_tolerance_;
  const IsotopeSurvey* survey_;
  double faintest_ = 0;
  std::vector<double> unexplained_;
  std::vector<bool> done_;
  std::vector<std::pair<int, double>> refined_;
};

}  // namespace

void RecoverMonoisotopic(std::vector<Peak>& peaks, const IsotopeOptions& options,
                         const std::function<float(double mz)>& height_at) {
  constexpr float kLeastSnr = 3;
  constexpr double kFineDalton = 0.007;  // The parent of a line of fine structure is up to this far from its place.
  std::vector<Peak> recovered;
  for (const Peak& peak : peaks) {
    if (peak.isotope != 1) continue;
    const double mz = peak.mz - kIsotopeSpacing / peak.charge;
    // Beside another peak, the height there would be that one's.
    const double reach = std::max(1.5 * peak.fwhm, options.averagine_only ? 0 : kFineDalton / peak.charge);
    if (!PeaksBetween(peaks, mz - reach, mz + reach).empty()) continue;
    const float height = height_at(mz);
    const float snr = height * peak.snr / peak.intensity;
    if (snr >= kLeastSnr && height < peak.intensity) recovered.push_back({mz, height, snr, peak.fwhm, peak.charge});
  }
  const auto middle = peaks.insert(peaks.end(), recovered.begin(), recovered.end());
  std::ranges::sort(middle, peaks.end(), {}, &Peak::mz);
  std::ranges::inplace_merge(peaks, middle, {}, &Peak::mz);
}

void AssignIsotopes(std::span<Peak> peaks, const IsotopeOptions& options) {
  if (peaks.size() < 2) return;
  const std::vector<size_t> order = StrongestFirst(peaks);
  std::optional<double> list_tolerance = 0.0;
  std::optional<IsotopeSurvey> survey;
  if (!options.averagine_only) {
    survey = SurveyIsotopes(peaks, order, options);
    if (!survey) return;
  } else if (peaks[order[0]].fwhm == 0) {
    list_tolerance = ListTolerance(peaks, order, options.max_charge);
    if (!list_tolerance) return;
  }
  Assigner assigner(peaks, options, *list_tolerance, survey ? &*survey : nullptr);
  for (const size_t seed : order) {
    if (peaks[seed].intensity > 0) assigner.Explain(seed);
  }
  if (survey) LabelFineStructure(peaks, *survey);
  assigner.ApplyRefinements();
}

}  // namespace peakd
