#include "daemon/study/quality_monitor.h"

#include <algorithm>

#include "daemon/process/messages.h"
#include "daemon/science/profile/spectrum_cells.h"
#include "daemon/science/qc/agreement.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/study/quality_control.h"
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

std::optional<double> QualityMonitor::MeasureAgreement(const Result& result, const StoredEdition& edition) {
  // The name of a file that stands alone makes no replicates.
  const auto sample_of = [this](const v1::Spectrum& spectrum) {
    const SampleAssignment assignment = assigner_->Assign(spectrum.acquisition());
    return spectrum.reference_spot() || assignment.StandsAlone(spectrum.acquisition()) ? "" : assignment.sample;
  };
  const std::string sample = sample_of(result.spectrum);
  if (sample.empty()) return std::nullopt;
  if (!latest_by_sample_) {
    latest_by_sample_.emplace();
    edition.ForEach([&](const v1::Spectrum& spectrum) {
      if (spectrum.state() == v1::STATE_ACCEPTED) Remember((*latest_by_sample_)[sample_of(spectrum)], spectrum);
    });
  }
  const MatrixPeaks own = MonoisotopicPeaks(result.peaks);
  std::vector<double> cosines;
  auto& latest = (*latest_by_sample_)[sample];
  for (const auto& [id, origin] : latest) {
    if (cosines.size() == kReplicatesCompared) break;
    const auto other = edition.Find(origin);
    if (!other || other->id() != id || !edition.membership().InMatrix(*other) || other->verdict() == v1::VERDICT_FAIL)
      continue;
    const MatrixPeaks peaks = MonoisotopicPeaks(edition.Load(*other).peaks);
    cosines.push_back(Agreement({own.mz, own.intensity}, {peaks.mz, peaks.intensity}, edition.membership().tolerance));
  }
  Remember(latest, result.spectrum);
  return cosines.empty() ? std::nullopt : std::optional(Median(cosines));
}

void QualityMonitor::Judge(Result& result, const StoredEdition& edition, v1::QcState& charts) {
  v1::Spectrum& spectrum = result.spectrum;
  const v1::Kind kind = edition.membership().kind;
  // Reference spots and data of another kind are not comparable with the study's samples.
  if (spectrum.state() == v1::STATE_ACCEPTED && !spectrum.reference_spot() &&
      (kind == v1::KIND_UNSPECIFIED || kind == spectrum.kind())) {
    if (const auto agreement = MeasureAgreement(result, edition))
      spectrum.mutable_quality()->set_replicate_agreement(*agreement);
    JudgeQuality(spectrum, rules_, charts);
  }
  if (spectrum.fault() == v1::FAULT_PASSED_OVER) return;
  const bool failed = spectrum.state() != v1::STATE_ACCEPTED || spectrum.verdict() == v1::VERDICT_FAIL;
  charts.set_failures_in_a_row(failed ? charts.failures_in_a_row() + 1 : 0);
}

}  // namespace peakd
