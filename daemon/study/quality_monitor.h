#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/settings/qc_rules.h"
#include "daemon/study/sample_assigner.h"
#include "daemon/study/stored_edition.h"

namespace peakd {

// Judges each spectrum of a study as it arrives: by itself, beside its replicates, and on the control charts.
// Make a new one when the rules or the sample sheet change. Not thread-safe.
class QualityMonitor {
 public:
  QualityMonitor(QcRules rules, std::shared_ptr<const SampleAssigner> assigner)
      : rules_(std::move(rules)), assigner_(std::move(assigner)) {}

  // Gives a result that is about to enter `edition` its verdict, and moves the charts on.
  void Judge(Result& result, const StoredEdition& edition, v1::QcState& charts);

 private:
  using Latest = std::vector<std::pair<uint64_t, std::string>>;  // Ids and origins, the latest first.

  // The median cosine with its sample's latest other spectra; nothing if it has none.
  std::optional<double> MeasureAgreement(const Result& result, const StoredEdition& edition);

  QcRules rules_;
  std::shared_ptr<const SampleAssigner> assigner_;
  std::optional<std::unordered_map<std::string, Latest>> latest_by_sample_;  // Built when first needed.
};

}  // namespace peakd
