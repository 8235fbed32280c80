#include "daemon/science/profile/consensus.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/profile/warp_fit.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

using Family = std::vector<Landmark>;

struct Kinship {
  size_t family;
  WarpFit fit;
};

std::optional<Kinship> LikestFamily(const Marks& marks, std::span<const Family> families) {
  std::optional<Kinship> best;
  for (size_t i = 0; i < families.size(); ++i) {
    std::optional<WarpFit> fit = FitWarp(marks, families[i], families.size());
    if (fit && (!best || fit->evidence > best->fit.evidence)) best = {i, std::move(*fit)};
  }
  return best;
}

void MoveTowards(Landmark& landmark, double mz, int spectra) {
  landmark.spectra += spectra;
  landmark.mz += (mz - landmark.mz) * spectra / landmark.spectra;
}

// `fit` is that of the newcomers' masses to the family.
void Absorb(Family& family, std::span<const Landmark> newcomers, const WarpFit& fit) {
  for (size_t i = 0; i < newcomers.size(); ++i) {
    const Landmark moved{fit.warp.Apply(newcomers[i].mz), newcomers[i].spectra};
    if (fit.matches[i] < 0) {
      family.push_back(moved);
    } else {
      MoveTowards(family[fit.matches[i]], moved.mz, moved.spectra);
    }
  }
  std::ranges::stable_sort(family, {}, &Landmark::mz);
}

// Each spectrum joins the family that it is most like, or founds one.
std::vector<Family> GatherFamilies(std::span<const Marks> anchors) {
  std::vector<Family> families;
  for (const Marks& marks : anchors) {
    Family own;
    for (const double mz : marks.mz) own.push_back({mz, 1});
    if (const auto kin = LikestFamily(marks, families)) {
      Absorb(families[kin->family], own, kin->fit);
    } else if (!own.empty()) {
      families.push_back(std::move(own));
    }
  }
  return families;
}

Marks MarksOf(const Family& family, double width_ppm, Warp::Basis basis) {
  Marks marks{.doubt = std::vector(family.size(), 1.0), .width_ppm = width_ppm, .basis = basis};
  for (const Landmark& landmark : family) marks.mz.push_back(landmark.mz);
  return marks;
}

bool IsOfOneSpectrum(const Family& family) { return std::ranges::max(family, {}, &Landmark::spectra).spectra == 1; }

// A poor spectrum may have founded a family before the one that it belongs to had the peaks to show it.
std::vector<Family> JoinFamilies(std::vector<Family> families, double width_ppm, Warp::Basis basis) {
  std::ranges::stable_sort(families, std::greater{},
                           [](const Family& one) { return std::ranges::max(one, {}, &Landmark::spectra).spectra; });
  std::vector<Family> joined;
  size_t grown = 0;  // Spectra that stayed alone have been tried against each other.
  for (Family& family : families) {
    // A peak that one spectrum alone has would only hold that spectrum where it is.
    const bool alone = IsOfOneSpectrum(family);
    if (!alone) std::erase_if(family, [](const Landmark& landmark) { return landmark.spectra == 1; });
    if (const auto kin = LikestFamily(MarksOf(family, width_ppm, basis), std::span(joined).first(grown))) {
      Absorb(joined[kin->family], family, kin->fit);
    } else if (!family.empty()) {
      joined.push_back(std::move(family));
      grown += alone ? 0 : 1;
    }
  }
  return joined;
}

// The curve through the members' median changes at both ends and in the middle of the family's range.
Warp MedianWarp(const Family& family, std::span<const Warp> members) {
  const size_t rim = family.size() / 20;
  const double low = family[rim].mz;
  const double high = std::max(family[family.size() - 1 - rim].mz, Warp::kLeastSpan * low);
  const double middle = std::sqrt(low * high);
  const auto median_at = [&](double mz) {
    std::vector<double> changes;
    for (const Warp& member : members) changes.push_back(member.PpmAt(mz));
    return Median(std::move(changes));
  };
  Warp median = Warp::Over(members[0].basis, low, high);
  median.ppm = {(median_at(low) + median_at(high)) / 2, (median_at(high) - median_at(low)) / 2, 0};
  // Medians of lines need not lie on a line, and must not give all members a curve that few of them have.
  const auto curved = std::ranges::count_if(members, [](const Warp& member) { return member.ppm[2] != 0; });
  if (2 * curved >= std::ssize(members)) {
    median.ppm[2] = (median_at(middle) - median.PpmAt(middle)) / (median.Terms(middle)[2] - 1);
    median.ppm[0] -= median.ppm[2];
  }
  return median;
}

// Finds the landmarks anew from all spectra, now that the order in which they joined no longer matters, and takes them
// from the scale of the founder to the median one.
std::vector<Family> Recentre(const std::vector<Family>& families, std::span<const Marks> anchors, bool sampled) {
  std::vector<Family> anew;
  anew.reserve(families.size());
  for (const Family& family : families) anew.emplace_back(family.size());
  std::vector<std::vector<Warp>> members(families.size());
  for (const Marks& marks : anchors) {
    const auto kin = LikestFamily(marks, families);
    if (!kin) continue;
    members[kin->family].push_back(kin->fit.warp);
    for (size_t i = 0; i < marks.mz.size(); ++i) {
      if (const int match = kin->fit.matches[i]; match >= 0)
        MoveTowards(anew[kin->family][match], kin->fit.warp.Apply(marks.mz[i]), 1);
    }
  }
  for (size_t i = 0; i < anew.size(); ++i) {
    const int fewest = sampled && members[i].size() == 1 ? 1 : 2;
    std::erase_if(anew[i], [&](const Landmark& landmark) { return landmark.spectra < fewest; });
    if (anew[i].empty()) continue;
    std::ranges::stable_sort(anew[i], {}, &Landmark::mz);
    const Warp median = MedianWarp(anew[i], members[i]);
    for (Landmark& landmark : anew[i]) landmark.mz /= 1 + 1e-6 * median.PpmAt(landmark.mz);
  }
  std::erase_if(anew, [](const Family& family) { return family.empty(); });
  return anew;
}

}  // namespace

Consensus FindConsensus(std::span<const Marks> anchors, bool sampled) {
  if (anchors.empty()) return {};
  std::vector<double> widths;
  for (const Marks& marks : anchors) widths.push_back(marks.width_ppm);
  return {
      Recentre(JoinFamilies(GatherFamilies(anchors), Median(std::move(widths)), anchors[0].basis), anchors, sampled)};
}

Consensus OnScaleOf(std::span<const Feature> fixed, Consensus consensus, Warp::Basis basis, Tolerance tolerance) {
  consensus.last_resort = LandmarksOf(fixed);
  bool in_place = false;  // A family, and so the study, is on the columns' scale already.
  for (Family& family : consensus.families) {
    const auto fit = FitWarp(MarksOf(family, 0, basis), consensus.last_resort);
    if (!fit) continue;
    const auto moving = [&](double tolerances) {
      return std::ranges::count_if(family, [&](const Landmark& one) {
        return std::abs(fit->warp.PpmAt(one.mz)) > tolerances * tolerance.PpmAt(one.mz);
      });
    };
    // Columns that came from these very spectra differ from their landmarks by a trifle, which must change no value.
    // Smaller families share those columns, and so lie a little further off them.
    in_place = in_place || moving(0.1) == 0;
    if (in_place && 2 * moving(1) < std::ssize(family)) continue;
    for (Landmark& landmark : family) landmark.mz = fit->warp.Apply(landmark.mz);
  }
  return consensus;
}

std::optional<Warp> Align(const Marks& marks, const Consensus& consensus) {
  const auto kin = LikestFamily(marks, consensus.families);
  if (kin) return kin->fit.warp;
  const auto fit = FitWarp(marks, consensus.last_resort);
  return fit ? std::optional(fit->warp) : std::nullopt;
}

}  // namespace peakd
