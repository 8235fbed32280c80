#pragma once

#include <map>
#include <string>
#include <vector>

#include "daemon/settings/table_rules.h"
#include "daemon/study/sample_assigner.h"
#include "daemon/study/study_view.h"

namespace peakd {

// Which spectra make up which samples, once the sheet and the replicate rules have had their say.
struct Roster {
  struct Entry {
    v1::Spectrum spectrum;  // With its final state.
    std::string source;     // Its origin, if another has the same source.
    std::string sample;     // Empty for a reference spot.
  };

  struct Sample {
    std::string name;
    std::string group;
    std::map<std::string, std::string> metadata;
    std::vector<size_t> entries;     // All its spectra, by acquisition time and then name.
    std::vector<size_t> replicates;  // Those in the matrix. Empty if the sample is not.
    int usable = 0;                  // Before the replicate rules.
    int good = 0;                    // Accepted and not failed by QC.
    int lacking = 0;                 // Good ones still to be measured.
    std::string bad_spots;
  };

  std::vector<Entry> entries;   // By source.
  std::vector<Sample> samples;  // By name.
  std::vector<std::string> warnings;

  std::vector<const Sample*> MatrixSamples() const;
};

// `spectra` have the state that their study gives them. The result depends on their set, and not on their order.
Roster DrawUpRoster(std::vector<v1::Spectrum> spectra, const SampleAssigner& assigner, const TableRules& rules);

inline Roster DrawUpRoster(const StudyView& study) {
  return DrawUpRoster(study.spectra(), *study.assigner, study.rules);
}

}  // namespace peakd
