// The part of Study that judges each spectrum as it arrives.
#include "daemon/pipeline/study.h"
#include "daemon/science/qc/agreement.h"
#include "daemon/science/spectrum/quantile.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr size_t kReplicatesCompared = 3;

void Remember(std::vector<std::pair<uint64_t, std::string>>& latest, const v1::Spectrum& spectrum) {
  latest.emplace_back(spectrum.id(), spectrum.acquisition().origin());
  std::ranges::sort(latest, std::greater{});
  // Twice as many, since some may have been replaced or excluded by the time they are needed.
  latest.resize(std::min(latest.size(), 2 * kReplicatesCompared));
}

}  // namespace

std::optional<double> Study::MeasureAgreement(const Result& result) {
  // The name of a file that stands alone makes no replicates.
  const auto sample_of = [this](const v1::Spectrum& spectrum) {
    const SampleAssignment assignment = assigner_->Assign(spectrum.acquisition());
    return spectrum.reference_spot() || assignment.StandsAlone(spectrum.acquisition()) ? "" : assignment.sample;
  };
  const std::string sample = sample_of(result.spectrum);
  if (sample.empty()) return std::nullopt;
  if (!latest_by_sample_) {
    latest_by_sample_.emplace();
    store_.Scan(keys::Spectra(edition_->number()), [&](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
      if (spectrum.state() == v1::STATE_ACCEPTED) Remember((*latest_by_sample_)[sample_of(spectrum)], spectrum);
      return true;
    });
  }
  const MatrixPeaks own = MonoisotopicPeaks(result.peaks);
  std::vector<double> cosines;
  auto& latest = (*latest_by_sample_)[sample];
  for (const auto& [id, origin] : latest) {
    if (cosines.size() == kReplicatesCompared) break;
    const auto other = edition_->Find(origin);
    if (!other || other->id() != id || !edition_->membership().InMatrix(*other) || other->verdict() == v1::VERDICT_FAIL)
      continue;
    const MatrixPeaks peaks = MonoisotopicPeaks(edition_->Load(*other).peaks);
    cosines.push_back(
        Agreement({own.mz, own.intensity}, {peaks.mz, peaks.intensity}, edition_->membership().tolerance));
  }
  Remember(latest, result.spectrum);
  return cosines.empty() ? std::nullopt : std::optional(Median(cosines));
}

void Study::JudgeArrival(Result& result) {
  v1::Spectrum& spectrum = result.spectrum;
  const v1::Kind kind = edition_->membership().kind;
  // Reference spots and data of another kind are not comparable with the study's samples.
  if (spectrum.state() == v1::STATE_ACCEPTED && !spectrum.reference_spot() &&
      (kind == v1::KIND_UNSPECIFIED || kind == spectrum.kind())) {
    if (const auto agreement = MeasureAgreement(result))
      spectrum.mutable_quality()->set_replicate_agreement(*agreement);
    JudgeQuality(spectrum, profile_->qc, *record_.mutable_qc());
  }
  if (spectrum.fault() == v1::FAULT_PASSED_OVER) return;
  const bool failed = spectrum.state() != v1::STATE_ACCEPTED || spectrum.verdict() == v1::VERDICT_FAIL;
  record_.mutable_qc()->set_failures_in_a_row(failed ? record_.qc().failures_in_a_row() + 1 : 0);
}

void Study::SetQcReference(const std::vector<std::string>& patterns) {
  constexpr size_t kFewest = 5;
  constexpr size_t kMost = 1000;
  std::vector<v1::Spectrum> chosen;
  store_.Scan(keys::Spectra(edition_->number()), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
    const auto matches = [&](const std::string& pattern) {
      return MatchesPath(pattern, spectrum.acquisition().source());
    };
    if (edition_->membership().InMatrix(spectrum) && std::ranges::any_of(patterns, matches))
      chosen.push_back(std::move(spectrum));
    return true;
  });
  if (!patterns.empty() && (chosen.size() < kFewest || chosen.size() > kMost)) {
    throw UsageError("{} accepted spectra match, and a reference takes {} to {}; change the patterns", chosen.size(),
                     kFewest, kMost);
  }
  std::ranges::sort(chosen, {}, &v1::Spectrum::id);
  *record_.mutable_qc() = StartCharts(chosen);
  Batch batch = store_.NewBatch();
  Write(batch, {Announce("study.qc-reference", patterns.empty() ? "the next good spectra"
                                                                : fmt::format("{} chosen spectra", chosen.size()))});
}

}  // namespace peakd
