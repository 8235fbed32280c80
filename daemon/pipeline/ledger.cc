#include "daemon/pipeline/ledger.h"

#include <fmt/format.h>

#include "protocol/raw_acquisition.h"
#include "protocol/text.h"

namespace peakd {

Ledger::Ledger(Store& store, ProfileOf profile_of, EventLog::Publish publish)
    : store_(store), profile_of_(std::move(profile_of)), log_(store, std::move(publish)) {
  store_.Scan(keys::Studies(), [this](std::string_view /*key*/, const v1::Study& record) {
    targets_[record.name()].study_id = record.id();
    Load(record.name());
    return true;
  });
}

void Ledger::NoteTarget(const Study& study) {
  const std::scoped_lock lock(targets_mutex_);
  targets_[study.record().name()] = {study.record().id(), study.edition().number(), study.edition().method()};
}

Study& Ledger::Load(const std::string& name) {
  // Targets change only under the main lock, which the caller holds.
  const auto target = targets_.find(name);
  if (target == targets_.end()) {
    throw UsageError(
        "there is no study '{}'; {}", Printable(name),
        targets_.empty() ? "none has been started yet" : fmt::format("choose one of: {}", fmt::join(Names(), ", ")));
  }
  std::unique_ptr<Study>& study = studies_[name];
  if (!study) {
    auto loaded =
        std::make_unique<Study>(store_, log_, store_.Require(keys::Study(target->second.study_id)), profile_of_(name));
    loaded->Settle();
    study = std::move(loaded);
    NoteTarget(*study);
  }
  return *study;
}

Ledger::Target Ledger::Open(const std::string& name) {
  {
    const std::scoped_lock lock(targets_mutex_);
    if (const auto known = targets_.find(name); known != targets_.end()) return known->second;
  }
  ValidateStudyName(name);
  const std::scoped_lock lock(mutex_);
  if (!targets_.contains(name)) {
    v1::Study record;
    Batch batch = store_.NewBatch();
    record.set_name(name);
    *record.mutable_edition() = NewEdition(store_, profile_of_(name)->settings, batch);
    record.set_id(record.edition().number());
    record.set_last_change(log_.written() + 1);
    batch.Put(keys::Study(record.id()), record);
    log_.Write(batch, {NewEvent("study.created", name)});
    studies_[name] = std::make_unique<Study>(store_, log_, record, profile_of_(name));
    NoteTarget(*studies_[name]);
    log_.Flush();
  }
  return targets_.at(name);
}

void Ledger::With(const std::string& name, const std::function<void(Study&)>& action) {
  const std::scoped_lock lock(mutex_);
  Study& study = Load(name);
  try {
    action(study);
  } catch (const UsageError&) {
    throw;  // Raised before anything changes.
  } catch (...) {
    // What is in memory may be ahead of the store.
    studies_[name].reset();
    throw;
  }
  NoteTarget(study);
}

void Ledger::Flush() {
  const std::scoped_lock lock(mutex_);
  log_.Flush();
}

void Ledger::Announce(v1::Event event) {
  const std::scoped_lock lock(mutex_);
  Batch batch = store_.NewBatch();
  log_.Write(batch, {std::move(event)});
  log_.Flush();
}

StudyView Ledger::View(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  const Study& study = Load(name);
  log_.Flush();
  return study.View();
}

void Ledger::Reconfigure() {
  const std::scoped_lock lock(mutex_);
  studies_.clear();
}

std::vector<std::string> Ledger::Names() const {
  const std::scoped_lock lock(targets_mutex_);
  std::vector<std::string> names;
  names.reserve(targets_.size());
  for (const auto& [name, target] : targets_) names.push_back(name);
  return names;
}

}  // namespace peakd
