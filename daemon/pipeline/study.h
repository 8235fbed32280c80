#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/export/study_view.h"
#include "daemon/pipeline/edition.h"
#include "daemon/pipeline/event_log.h"
#include "daemon/pipeline/quality_control.h"
#include "daemon/pipeline/run_rules.h"
#include "protocol/service.pb.h"

namespace peakd {

// What the configuration says about a study.
struct StudyProfile {
  Settings settings;  // Complete, with files of masses read.
  TableRules rules;
  std::string pattern;
  QcRules qc;
  std::optional<v1::FeatureSet> features;  // To use in place of the study's own. A tolerance of 0 means the study's.
  RunRules runs;
};

// One study's changes, each written as one batch with its events. After a StoreError it must be loaded anew.
// Not thread-safe: see Ledger.
class Study {
 public:
  Study(Store& store, EventLog& log, v1::Study record, std::shared_ptr<const StudyProfile> profile);

  // Puts a processed acquisition in the place of whatever came from its origin before, and closes its spool entry.
  // One that has been superseded meanwhile is dropped.
  void Commit(Result result, const std::string& moved_from);

  // Puts in a spectrum that Spool::Adopt has admitted. It keeps its verdict. Settle after the last one.
  void Adopt(Result result);
  // For a spectrum whose raw input Spool::Adopt has taken from a copy of it.
  void NoteRawKept(v1::Spectrum& spectrum);
  // Deletes the raw input of these spectra, unless the study is being reprocessed. Returns how many still had it.
  size_t DropRaw(std::span<const v1::Spectrum> spectra);

  // By source, origin or number. Throws UsageError unless exactly one spectrum goes by that name.
  v1::Spectrum Find(const std::string& name) const;
  void SetExcluded(const v1::Spectrum& spectrum, bool excluded, const std::string& note);
  void SetSheet(const v1::Sheet& sheet, const std::optional<std::string>& file_hash);
  void SetFrozen(bool frozen);
  void Freeze(v1::FeatureSet features);
  // Patterns for the sources of the control charts' reference; with none, it is the next good spectra.
  void SetQcReference(const std::vector<std::string>& patterns);
  // Brings calibrations up to date with their references.
  void Settle();

  // Replaces what is known of an LC-MS run's peptides, unless the run has gone meanwhile.
  void SetIdentifications(const v1::Spectrum& run, v1::Identifications found);
  // What is wrong with the files to import, for the snapshot's warnings.
  void SetImportProblems(std::vector<std::string> problems);
  // Announces the matrix that the runs gave at `runs_version`, unless they have changed since.
  void NoteLinks(uint64_t runs_version, const RunLinks& links);
  // Changes whenever the links of its runs may.
  uint64_t runs_version() const { return runs_version_; }

  // Reprocessing builds the next edition beside the one in use, which goes on taking spectra.
  void BeginEdition(const Settings& method);
  void CommitToNextEdition(Result result);
  // Puts the next edition in use if it is complete. Otherwise returns the spectra that it lacks.
  std::vector<v1::Spectrum> TryFinishEdition();
  const Edition* next_edition() const { return next_.get(); }

  // As of the last event written.
  StudyView View() const;
  v1::Status::Study Status() const;

  const v1::Study& record() const { return record_; }
  const Edition& edition() const { return *edition_; }
  const StudyProfile& profile() const { return *profile_; }

 private:
  // Replaces a spectrum in the edition in use, and announces it. An empty `type` is taken from the new state.
  void Change(const v1::Spectrum* before, Result* after, const std::string& type, Batch& batch);
  // Unless the origin has been admitted again.
  void Remove(const std::string& origin);
  void NumberFeatures(Result& result);
  void ForgetLinks();
  uint64_t FeatureCount() const;
  void JudgeArrival(Result& result);
  std::optional<double> MeasureAgreement(const Result& result);
  void ChangeNext(const v1::Spectrum* before, Result* after);
  void Write(Batch& batch, std::vector<v1::Event> events);
  bool IsAdmitted(const v1::Spectrum& spectrum) const;
  v1::Event Announce(const std::string& type, const std::string& message = "") const {
    return NewEvent(type, record_.name(), message);
  }

  Store& store_;
  EventLog& log_;
  v1::Study record_;
  std::shared_ptr<const StudyProfile> profile_;
  std::shared_ptr<const SampleAssigner> assigner_;
  std::unique_ptr<Edition> edition_;
  std::unique_ptr<Edition> next_;
  // The ids and origins of each sample's latest spectra. Built when first needed.
  std::optional<std::unordered_map<std::string, std::vector<std::pair<uint64_t, std::string>>>> latest_by_sample_;
  std::vector<std::string> import_problems_;
  uint64_t runs_version_ = 0;
  mutable std::function<std::shared_ptr<const RunLinks>()> links_;  // Shared by the views of one version.
};

// An empty edition with the next free number, which `batch` takes up.
v1::Edition NewEdition(const StoreReader& store, const Settings& settings, Batch& batch);

}  // namespace peakd
