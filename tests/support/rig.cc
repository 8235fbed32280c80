#include "tests/support/rig.h"

#include <exception>
#include <future>
#include <thread>

#include "daemon/settings/daemon_options.h"
#include "daemon/settings/settings.h"
#include "daemon/study/actions.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/matrix.h"
#include "daemon/study/roster.h"
#include "protocol/console.h"
#include "tests/support/processing.h"

namespace peakd::test {

Rig::Rig(const std::vector<std::string>& assignments, TableRules rules, StoreOptions store)
    : store_options_(store),
      rules_(std::make_shared<StudyRules>(StudyRules{Complete(SettingsFrom(assignments)), std::move(rules)})) {
  Restart();
}

void Rig::Stop() {
  reprocessor_.reset();
  pipeline_.reset();
  writer_.reset();
  store_.reset();
}

void Rig::Restart() {
  Stop();
  store_ = std::make_unique<Store>(folder_.path(), store_options_);
  writer_ = std::make_unique<StudyWriter>(
      *store_, scheduler_, [this](const std::string& /*study*/) { return rules_; }, nullptr);
  writer_->Open(kStudy);
  pipeline_ =
      std::make_unique<Pipeline>(*store_, *writer_, scheduler_, PipelineOptions{.workers = 2, .report = PrintMessage});
  reprocessor_ = std::make_unique<Reprocessor>(*store_, *writer_, scheduler_);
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
  SetExcluded(*writer_, kStudy, source, excluded, "");
}

void Rig::Settle() {
  while (!pipeline_->WaitUntilIdle(std::chrono::seconds(1)) || !reprocessor_->idle()) std::this_thread::yield();
  writer_->views().Settled(kStudy);
}

SettledView Rig::View() {
  Settle();
  const StudyView view = writer_->views().Settled(kStudy);
  return {view, PlacementOf(view)->features};
}

void Rig::WhileWriterIsHeld(const std::function<void()>& action) {
  const auto ended = std::make_shared<std::promise<void>>();
  writer_->Submit(kStudy, command::DropRaw{},
                  [&action, ended](const Outcome& /*outcome*/, const std::exception_ptr& /*fault*/) {
                    action();
                    ended->set_value();
                  });
  ended->get_future().wait();
}

MatrixValues Rig::Values() {
  const StudyView view = View();
  const Roster roster = DrawUpRoster(view);
  const Matrix matrix(view, roster);
  MatrixValues values;
  for (const Matrix::Column& column : matrix.columns()) values.mz.push_back(column.feature.key.mz);
  for (const Roster::Sample* sample : matrix.samples()) {
    const auto [row, normalised] = matrix.Row(*sample);
    for (size_t i = 0; i < values.mz.size(); ++i) {
      values.intensity[sample->name].push_back(row.MeanIntensity(i));
      values.normalised[sample->name].push_back(normalised.MeanIntensity(i));
      values.counts[sample->name].push_back(row.Count(i));
    }
  }
  for (const Roster::Entry& entry : roster.entries) {
    if (entry.spectrum.state() != v1::STATE_ACCEPTED) values.reasons[entry.source] = entry.spectrum.reason();
  }
  return values;
}

}  // namespace peakd::test
