#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <map>
#include "daemon/export/sample_assigner.h"
#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/spectrum_cells.h"
#include "protocol/records.pb.h"

namespace peakd {

// The settings that shape the tables without touching any spectrum, so that they can change at any time.
struct TableRules {
  enum class Undetected { kBackground, kZero, kMissing };

  int min_replicates = 1;
  std::optional<int> max_replicates;
  bool only_listed = false;
  int presence = 1;
  double min_share = 0;
  Undetected undetected = Undetected::kBackground;
  Normalisation normalisation = Normalisation::kNone;
  std::set<std::string> formats;  // Of csv, msstats, metaboanalyst and mzml: files beside the TSV set.
};

// The matrix of a study of LC-MS runs.
struct RunLinks {
  struct Run {
    uint64_t spectrum = 0;
    std::string source;
    std::string identified_by;  // The engine or file; empty if there is none.
    size_t peptides = 0;        // Distinct sequences, identified with confidence.
  };

  LinkedRuns linked;
  std::vector<Run> runs;
  bool labelled = false;
  std::map<std::string, std::string> descriptions;  // Of the proteins.
  std::vector<std::string> warnings;
};

// A study as it stood at one event number. It stays the same while ingest goes on.
struct StudyView {
  std::string name;
  uint64_t last_event = 0;
  uint64_t last_change = 0;
  v1::Kind kind = v1::KIND_UNSPECIFIED;
  std::vector<v1::Setting> settings;
  TableRules rules;
  std::shared_ptr<const SampleAssigner> assigner;

  std::vector<Feature> features;  // By rising m/z.
  Tolerance tolerance;
  bool frozen = false;
  size_t threads = 1;       // That writing a snapshot may take.
  bool renumbered = false;  // The features are to be numbered by m/z, and not by the ids that their history gave them.
  // Set for LC-MS runs, whose columns it gives in place of `features` unless those are frozen. The first call is slow.
  std::function<std::shared_ptr<const RunLinks>()> links;

  // Every acquisition seen, with the state that it has in this study.
  std::function<std::vector<v1::Spectrum>()> spectra;
  std::function<v1::Spectrum(const std::string& name)> find;  // One of them: see Study::Find.
  // For spectra that were processed.
  std::function<v1::PeakList(const v1::Spectrum&)> peaks;
  std::function<std::optional<BackgroundMap>(const v1::Spectrum&, const v1::PeakList&)> background;
};

MatrixPeaks MonoisotopicPeaks(const v1::PeakList& peaks);

// Such as F000042.
std::string FeatureName(uint64_t id);
// Such as 3ppm or 0.5Da.
std::string ToleranceText(Tolerance tolerance);

}  // namespace peakd
