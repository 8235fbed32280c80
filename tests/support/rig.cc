#include "tests/support/rig.h"

#include <thread>

#include "daemon/export/matrix.h"
#include "protocol/console.h"
#include "tests/support/processing.h"

namespace peakd::test {

Rig::Rig(const std::vector<std::string>& assignments, TableRules rules, StoreOptions store)
    : store_options_(store),
      profile_(std::make_shared<StudyProfile>(StudyProfile{Complete(SettingsFrom(assignments)), std::move(rules)})) {
  Restart();
}

void Rig::Stop() {
  reprocessor_.reset();
  pipeline_.reset();
  ledger_.reset();
  store_.reset();
}

void Rig::Restart() {
  Stop();
  store_ = std::make_unique<Store>(folder_.path(), store_options_);
  ledger_ = std::make_unique<Ledger>(
      *store_, [this](const std::string& /*study*/) { return profile_; }, nullptr);
  ledger_->Open(kStudy);
  pipeline_ = std::make_unique<Pipeline>(*store_, *ledger_, PipelineOptions{.workers = 2, .report = PrintMessage});
  reprocessor_ = std::make_unique<Reprocessor>(*store_, *ledger_, PrintMessage);
}

v1::PushReply Rig::Add(RawAcquisition acquisition, const std::string& push_id) {
  ApplyDefaultNames(acquisition.header);
  Validate(acquisition);
  return pipeline_->Submit({kStudy, push_id}, {std::move(acquisition)});
}

void Rig::Remove(const std::string& origin) {
  pipeline_->Withdraw(kStudy, origin, [](uint64_t /*part*/) { return true; });
}

void Rig::Exclude(const std::string& source, bool excluded) {
  Settle();
  ledger_->With(kStudy, [&](Study& study) { study.SetExcluded(study.Find(source), excluded, ""); });
}

void Rig::Settle() {
  while (!pipeline_->WaitUntilIdle(std::chrono::seconds(1)) || !reprocessor_->idle()) std::this_thread::yield();
}

StudyView Rig::View() {
  Settle();
  return ledger_->View(kStudy);
}

MatrixValues Rig::Values() {
  const StudyView view = View();
  const Roster roster = DrawUpRoster(view);
  const Matrix matrix(view, roster);
  MatrixValues values;
  for (const Matrix::Column& column : matrix.columns()) values.mz.push_back(column.feature.key.mz);
  for (const Roster::Sample* sample : matrix.samples()) {
    const SampleRow row = matrix.Row(*sample);
    for (size_t i = 0; i < values.mz.size(); ++i) {
      values.intensity[sample->name].push_back(row.MeanIntensity(i));
      values.counts[sample->name].push_back(row.Count(i));
    }
  }
  for (const Roster::Entry& entry : roster.entries) {
    if (entry.spectrum.state() != v1::STATE_ACCEPTED) values.reasons[entry.source] = entry.spectrum.reason();
  }
  return values;
}

}  // namespace peakd::test
