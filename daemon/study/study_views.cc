#include "daemon/study/study_views.h"

#include <algorithm>
#include <set>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

const StudyViews::Entry& EntryOf(const StudyViews::Entries& entries, const std::string& name) {
  if (const auto found = entries.find(name); found != entries.end()) return found->second;
  std::string names;
  for (const auto& [known, entry] : entries) names.append(names.empty() ? "choose one of: " : ", ").append(known);
  throw UsageError("there is no study '{}'; {}", Printable(name), names.empty() ? "none has been started yet" : names);
}

}  // namespace

std::shared_ptr<const StudyViews::Entries> StudyViews::Latest() const {
  const std::scoped_lock lock(mutex_);
  return entries_;
}

void StudyViews::Publish(Entries entries) {
  // The earlier ones are freed after the lock.
  auto other = std::make_shared<const Entries>(std::move(entries));
  const std::scoped_lock lock(mutex_);
  entries_.swap(other);
  published_.notify_all();
}

StudyView StudyViews::View(const std::string& name) const {
  const auto entries = Latest();
  const Entry& entry = EntryOf(*entries, name);
  return {entry.state, entry.store, entry.last_event};
}

StudyView StudyViews::Settled(const std::string& name) const {
  // While spectra pour in, the columns may be outdated again each time that they have been formed.
  constexpr size_t kMostVersions = 3;
  for (std::set<Version> missed;;) {
    const auto entries = Latest();
    const Entry& entry = EntryOf(*entries, name);
    const EditionState& edition = entry.state->edition;
    missed.insert(edition.outdated_columns);
    if (edition.settled() || (edition.outdated_calibrations == Version::kNone && missed.size() >= kMostVersions)) {
      StudyView view(entry.state, entry.store, entry.last_event);
      view.exact = true;
      return view;
    }
    if (!entry.fault.empty()) throw Error("{}", entry.fault);
    std::unique_lock lock(mutex_);
    published_.wait(lock, [&] { return entries_ != entries; });
  }
}

std::shared_ptr<const StudyState> StudyViews::State(const std::string& name) const {
  return EntryOf(*Latest(), name).state;
}

std::vector<std::shared_ptr<const StudyState>> StudyViews::States() const {
  const auto entries = Latest();
  std::vector<std::shared_ptr<const StudyState>> states;
  for (const auto& [name, entry] : *entries) states.push_back(entry.state);
  return states;
}

std::vector<std::string> StudyViews::Names() const {
  std::vector<std::string> names;
  for (const auto& state : States()) names.push_back(state->record.name());
  return names;
}

bool StudyViews::AllSettled() const {
  return std::ranges::all_of(States(), [](const auto& state) { return state->edition.settled(); });
}

}  // namespace peakd
