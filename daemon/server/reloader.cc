#include "daemon/server/reloader.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "daemon/runtime/log.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/settings.h"
#include "daemon/study/command.h"
#include "daemon/study/event_log.h"
#include "protocol/errors.h"

namespace peakd {
namespace {

// Only the keys are reported, since a value may be a secret.
std::set<std::string> Differences(const Settings& a, const Settings& b) {
  const Settings after = Complete(b);
  std::set<std::string> keys;
  for (const auto& [key, values] : Complete(a)) {
    if (after.at(key) != values) keys.insert(key);
  }
  return keys;
}

}  // namespace

void WarnOfChangedMethods(const Configuration& config, StudyWriter& writer) {
  for (const std::string& name : writer.views().Names()) {
    const auto state = writer.views().State(name);
    const Settings stored = Complete(MethodOf((state->next ? *state->next : state->edition).stored.record()));
    const Settings& configured = config.For(name).rules->settings;
    std::vector<std::string> changed;
    for (const auto& [key, values] : FromList(ToList(OfScope(configured, SettingInfo::Scope::kMethod)))) {
      if (stored.at(key) != values) changed.push_back(key);
    }
    if (changed.empty() || !writer.Run(name, command::ReplaceMethod{configured}).stale) continue;
    writer.Announce(
        NewEvent("study.method-kept", name,
                 fmt::format("the configuration differs from the study's method in {}; the study keeps its own "
                             "until you run peakctl reprocess",
                             fmt::join(changed, ", "))));
  }
}

void Reloader::ReloadKeys() {
  if (keyring_ == nullptr) return;
  const std::vector<std::string> readers = keyring_->Holders(kRead);
  const auto drop_withdrawn = [&] {
    if (!std::ranges::includes(keyring_->Holders(kRead), readers)) drop_subscribers_();
  };
  try {
    keyring_->Reload();
  } catch (const UsageError& error) {
    drop_withdrawn();
    throw UsageError("{}; those keys are refused until they are mended and reloaded, for which SIGHUP needs no key",
                     error.what());
  }
  drop_withdrawn();
}

std::string Reloader::Reload() {
  std::unique_lock lock(mutex_, std::defer_lock);
  std::shared_ptr<const Configuration> before;
  try {
    // First, so that a key is withdrawn whatever else is wrong, and while an earlier reload waits for a file.
    ReloadKeys();
    lock.lock();
    before = config_.Latest();
    Configuration next = ReadConfiguration(sources_);
    if (!next.faults.empty()) throw UsageError("{}", fmt::join(next.faults, "; "));
    config_.Replace(std::move(next));
  } catch (const Error& error) {
    writer_.Announce(NewEvent("config.failed", "", fmt::format("{}; the configuration in use is kept", error.what())));
    throw;
  }
  const auto after = config_.Latest();
  // A fault of the disk must not leave the new configuration half applied.
  for (const std::string& name : writer_.views().Names())
    writer_.Submit(name, command::SetRules{after->For(name).rules}, nullptr);
  try {
    WarnOfChangedMethods(*after, writer_);
  } catch (const StoreError& error) {
    LogWarning(error.what());
  }
  watches_.Apply(*after);

  std::set<std::string> changed = Differences(before->given, after->given);
  for (const auto& [study, given] : after->given_by_study) {
    const auto earlier = before->given_by_study.find(study);
    changed.merge(Differences(earlier == before->given_by_study.end() ? before->given : earlier->second, given));
  }
  std::set<std::string> waiting = Differences(config_.startup().given, after->given);
  std::erase_if(waiting, [](const std::string& key) {
    return FindSetting(key)->scope != SettingInfo::Scope::kDaemon || key.starts_with("watching.") ||
           key.ends_with(".keep_for");
  });
  std::erase_if(changed, [&](const std::string& key) { return waiting.contains(key); });
  std::string message = fmt::format("{} watch(es)", after->watches.size());
  if (keyring_ != nullptr)
    message += fmt::format("; keys that may push, read and administer: {}, {} and {}", keyring_->Holders(kPush).size(),
                           keyring_->Holders(kRead).size(), keyring_->Holders(kAdmin).size());
  if (!changed.empty()) message += fmt::format("; changed: {}", fmt::join(changed, ", "));
  if (!waiting.empty()) message += fmt::format("; only after a restart: {}", fmt::join(waiting, ", "));
  writer_.Announce(NewEvent("config.reloaded", "", message));
  return message;
}

}  // namespace peakd
