#pragma once

#include <memory>
#include <optional>

#include "daemon/settings/study_rules.h"
#include "daemon/study/columns/run_links.h"
#include "daemon/study/sample_assigner.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/version.h"
#include "protocol/service.pb.h"

namespace peakd {

// An edition, and the work on all its spectra that it is waiting for: see catch_up.h.
struct EditionState {
  StoredEdition stored;
  // Set while some spectra may rest on another reference than they should.
  Version outdated_calibrations = Version::kNone;
  // Set while its columns are to be formed anew. The spectra have changed `backlog` times since it was set.
  Version outdated_columns = Version::kNone;
  size_t backlog = 0;

  bool settled() const { return outdated_calibrations == Version::kNone && outdated_columns == Version::kNone; }
};

// What the writer publishes of a study, beside the store itself. It is small, and never changes.
struct StudyState {
  v1::Study record;
  std::shared_ptr<const StudyRules> rules;
  std::shared_ptr<const SampleAssigner> assigner;
  EditionState edition;                     // The one in use.
  std::optional<EditionState> next;         // While it is being reprocessed.
  Version edition_switch = Version::kNone;  // See EditionSwitch::version.
  Version raw_losses = Version::kNone;      // Changes whenever a spectrum comes to be without its raw input.
  std::shared_ptr<LinkCache> link_cache;
  v1::Status::Study status;
};

}  // namespace peakd
