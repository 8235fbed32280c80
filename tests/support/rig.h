#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "daemon/pipeline/pipeline.h"
#include "daemon/pipeline/reprocessor.h"
#include "protocol/temporary_folder.h"

namespace peakd::test {

// What a snapshot would say, without the feature ids, which may depend on history.
struct MatrixValues {
  std::vector<double> mz;
  std::map<std::string, std::vector<double>> intensity;
  std::map<std::string, std::vector<int>> counts;
  std::map<std::string, std::string> reasons;  // By source, for spectra that are not in the matrix.

  bool operator==(const MatrixValues&) const = default;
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
  StudyView View();

  const std::filesystem::path& folder() const { return folder_.path(); }
  Store& store() { return *store_; }
  Ledger& ledger() { return *ledger_; }
  Pipeline& pipeline() { return *pipeline_; }
  Reprocessor& reprocessor() { return *reprocessor_; }

 private:
  TemporaryFolder folder_;
  StoreOptions store_options_;
  std::shared_ptr<const StudyProfile> profile_;
  std::unique_ptr<Store> store_;
  std::unique_ptr<Ledger> ledger_;
  std::unique_ptr<Pipeline> pipeline_;
  std::unique_ptr<Reprocessor> reprocessor_;
};

}  // namespace peakd::test
