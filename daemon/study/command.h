#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/study_rules.h"
#include "daemon/study/columns/run_links.h"
#include "daemon/study/edition.h"
#include "daemon/study/version.h"

namespace peakd {

// All the ways in which a study can change. Each takes a time that does not grow with the number of its spectra: what
// needs them all is worked out on a view first, and the command checks that the result still holds.
namespace command {

// Puts a processed acquisition in the place of whatever came from its origin before, and closes its spool entry.
// One that has been superseded meanwhile is dropped. Stale if the study has changed its method.
struct Commit {
  Result result;
  std::string moved_from;           // The origin under which the same content was known before, if any.
  std::optional<uint32_t> edition;  // Whose method gave the result; absent if none did.
};

// Puts in a spectrum that Spool::Adopt has admitted. It keeps its verdict.
struct Adopt {
  Result result;
};

// For a spectrum whose raw input Spool::Adopt has taken from a copy of it.
struct NoteRawKept {
  v1::Spectrum spectrum;
};

// Deletes the raw input of these spectra, unless the study is being reprocessed. Returns those that still had it.
struct DropRaw {
  std::vector<v1::Spectrum> spectra;
};

// Throws UsageError if the spectrum has been replaced or removed meanwhile.
struct SetExcluded {
  v1::Spectrum spectrum;
  bool excluded = true;
  std::string note;
};

// The sheet must be one that SampleAssigner accepts. Does nothing if the file with this hash is the one last applied.
struct SetSheet {
  v1::Sheet sheet;
  std::optional<std::string> file_hash;
};

// Takes up a configuration that was reloaded.
struct SetRules {
  std::shared_ptr<const StudyRules> rules;
};

// Fixes the columns. Throws UsageError if they are frozen already. Stale if they were formed in another edition or
// under another membership than the present one.
struct Freeze {
  v1::FeatureSet features;
  std::optional<std::pair<uint32_t, Membership>> formed_in;  // Absent for those of another study.
};

struct Unfreeze {};

// Starts the control charts again. `reference` says in words which spectra they rest on. Stale in another edition.
struct RestartCharts {
  uint32_t edition = 0;
  v1::QcState charts;
  std::string reference;
};

// Calibrates the spectra from these origins again, if they need it. With `completes`, they are the last that did at
// that version of EditionState::outdated_calibrations.
struct Recalibrate {
  uint32_t edition = 0;
  std::vector<std::string> origins;
  Version completes = Version::kNone;
};

struct InstallColumns {
  uint32_t edition = 0;
  RebuiltColumns rebuilt;
};

// Replaces what is known of an LC-MS run's peptides, unless the run has gone meanwhile.
struct SetIdentifications {
  v1::Spectrum run;
  v1::Identifications found;
  size_t peptides = 0;  // See CountPeptides.
};

// What is wrong with the files to import, for the snapshot's warnings.
struct SetImportProblems {
  std::vector<std::string> problems;
};

// Announces the matrix that the runs gave at a version of the LinkCache, unless they have changed since.
struct NoteLinks {
  Version version = Version::kNone;
  std::shared_ptr<const RunLinks> links;
};

// Gives a study without spectra a new method at once. Stale if it has any.
struct ReplaceMethod {
  Settings method;
};

// Begins the next edition, in place of any that is under way. Stale unless StudyState::raw_losses is still this.
struct BeginEdition {
  Settings method;
  Version raw_losses = Version::kNone;
};

// Stale unless StudyState::edition_switch is still this, like the next.
struct CommitToNextEdition {
  Version edition_switch = Version::kNone;
  Result result;
};

// Brings the next edition into step at these origins, and at some that have changed since. Returns the spectra that it
// lacks there. With `complete`, a comparison of the editions found no others, so it is put in use if nothing is left.
struct FinishEdition {
  Version edition_switch = Version::kNone;
  std::vector<std::string> origins;
  bool complete = false;
};

}  // namespace command

using Command =
    std::variant<command::Commit, command::Adopt, command::NoteRawKept, command::DropRaw, command::SetExcluded,
                 command::SetSheet, command::SetRules, command::Freeze, command::Unfreeze, command::RestartCharts,
                 command::Recalibrate, command::InstallColumns, command::SetIdentifications, command::SetImportProblems,
                 command::NoteLinks, command::ReplaceMethod, command::BeginEdition, command::CommitToNextEdition,
                 command::FinishEdition>;

// What became of a command.
struct Outcome {
  bool stale = false;                 // It rested on a state that has passed, and changed nothing.
  std::vector<v1::Spectrum> spectra;  // Where the command says that it returns some.
};

}  // namespace peakd
