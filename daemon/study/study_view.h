#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/table_rules.h"
#include "daemon/study/sample_assigner.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/study_state.h"
#include "store/store.h"

namespace peakd {

// A study as it stood at one event number. It stays the same while ingest goes on, and reading it holds up nobody.
// Thread-safe. It keeps deleted records on the disk, so do not hold one for longer than it is needed.
struct StudyView {
  // `store` is fixed at `last_event`, like the state.
  StudyView(std::shared_ptr<const StudyState> state, const StoreReader& store, uint64_t last_event);

  // Every acquisition seen, with the state that it has in this study.
  std::vector<v1::Spectrum> spectra() const;
  // One of them, by origin, source or number. Throws UsageError unless exactly one goes by that name.
  v1::Spectrum Find(const std::string& spectrum) const;
  // Empty for a spectrum that failed.
  v1::PeakList peaks(const v1::Spectrum& spectrum) const { return edition.Load(spectrum).peaks; }

  // The columns that freezing or matrix.features has fixed; null if the study forms its own.
  const v1::FeatureSet* FixedFeatures() const;
  // That of the fixed features, if they have one.
  std::optional<Tolerance> FixedTolerance() const;
  // The configured ones, under the stored method.
  SettingList AllSettings() const;

  std::shared_ptr<const StudyState> state;
  StoredEdition edition;
  std::string name;
  uint64_t last_event = 0;

  // How tables are made of it. Whoever holds the view may change these.
  TableRules rules;
  std::shared_ptr<const SampleAssigner> assigner;
  bool exact = false;       // Columns that lag behind the spectra are formed anew: see PlacementOf.
  size_t threads = 1;       // That writing a snapshot may take.
  bool renumbered = false;  // The features are to be numbered by m/z, and not by the ids that their history gave them.
};

}  // namespace peakd
