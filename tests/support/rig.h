#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/ingest/pipeline.h"
#include "daemon/ingest/reprocessor.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/settings/study_rules.h"
#include "daemon/settings/table_rules.h"
#include "daemon/study/command.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_writer.h"
#include "protocol/temporary_folder.h"

namespace peakd::test {

// What a snapshot would say, without the feature ids, which may depend on history.
struct MatrixValues {
  std::vector<double> mz;
  std::map<std::string, std::vector<double>> intensity;
  std::map<std::string, std::vector<double>> normalised;
  std::map<std::string, std::vector<int>> counts;
  std::map<std::string, std::string> reasons;  // By source, for spectra that are not in the matrix.

  bool operator==(const MatrixValues&) const = default;
};

// A view that has caught up, with the features of its columns.
struct SettledView : StudyView {
  std::vector<Feature> features;
};

// The real store and pipeline, without sockets, for one study.
class Rig {
 public:
  static constexpr const char* kStudy = "study";

  explicit Rig(const std::vector<std::string>& assignments = {}, TableRules rules = {}, StoreOptions store = {});

  v1::PushReply Add(RawAcquisition acquisition, const std::string& push_id = "");
  void Remove(const std::string& origin);
  void Exclude(const std::string& source, bool excluded);
  void Settle();
  // Without waiting for work in hand.
  void Restart();
  void Stop();

  // After Settle.
  MatrixValues Values();
  SettledView View();
  Outcome Run(Command command) { return writer_->Run(kStudy, std::move(command)); }
  // Runs `action` on the writer's thread, so that nothing is committed meanwhile.
  void WhileWriterIsHeld(const std::function<void()>& action);

  const std::filesystem::path& folder() const { return folder_.path(); }
  Store& store() { return *store_; }
  StudyWriter& writer() { return *writer_; }
  Scheduler& scheduler() { return scheduler_; }
  Pipeline& pipeline() { return *pipeline_; }
  Reprocessor& reprocessor() { return *reprocessor_; }

 private:
  TemporaryFolder folder_;
  Scheduler scheduler_;
  StoreOptions store_options_;
  std::shared_ptr<const StudyRules> rules_;
  std::unique_ptr<Store> store_;
  std::unique_ptr<StudyWriter> writer_;
  std::unique_ptr<Pipeline> pipeline_;
  std::unique_ptr<Reprocessor> reprocessor_;
};

}  // namespace peakd::test
