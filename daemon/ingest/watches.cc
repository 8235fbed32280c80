#include "daemon/ingest/watches.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <thread>
#include <unordered_map>
#include <utility>

#include "daemon/configuration/study_settings.h"
#include "daemon/ingest/crash_guard.h"
#include "daemon/runtime/log.h"
#include "daemon/study/event_log.h"
#include "protocol/errors.h"
#include "protocol/origin.h"
#include "protocol/text.h"
#include "watchers/discovery.h"
#include "watchers/formats/reading.h"
#include "watchers/hung_shares.h"
#include "watchers/watch.h"

namespace peakd {
namespace {

// Undoes Printable.
std::string Unescaped(std::string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool escape = text.substr(i, 2) == "\\x" && i + 3 < text.size() &&
                        std::isxdigit(static_cast<unsigned char>(text[i + 2])) != 0 &&
                        std::isxdigit(static_cast<unsigned char>(text[i + 3])) != 0;
    bytes += escape ? static_cast<char>(std::stoi(std::string(text.substr(i + 2, 2)), nullptr, 16)) : text[i];
    if (escape) i += 3;
  }
  return bytes;
}

bool IsGone(const std::string& path) {
  std::error_code error;
  return !std::filesystem::exists(path, error) && !error;
}

uint64_t NextSerial() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

// Differs if the watch would find or read anything differently.
std::string WatchFingerprint(const Configuration::WatchEntry& entry, const StudySettings& settings) {
  const WatchOptions& options = entry.options;
  const ConverterOptions& converter = settings.reading.converter;
  return fmt::format("{}\n{}\n{}\n{}\n{} {} {} {} {}\n{}\n{}\n{} {}", options.root.string(), entry.study,
                     fmt::join(options.discovery.include, "\t"), fmt::join(options.discovery.exclude, "\t"),
                     options.quiet.count(), options.patience.count(), options.poll.count(), options.timeout.count(),
                     options.inotify, settings.reading.options.SerializeAsString(), fmt::join(converter.command, "\t"),
                     fmt::join(converter.extensions, "\t"), converter.timeout.count());
}

}  // namespace

class Watches::Feed : public WatchSink {
 public:
  // A feed of closed formats is the second on its folder, and leaves the folder's own news to the first.
  Feed(const Configuration::WatchEntry& entry, ReadContext context, Store& store, StudyWriter& writer,
       Pipeline& pipeline)
      : study(entry.study),
        root(Printable(entry.options.root.string())),
        second(entry.options.discovery.closed == DiscoveryOptions::Closed::kOnly),
        entry_(entry),
        context_(std::move(context)),
        store_(store),
        writer_(writer),
        pipeline_(pipeline),
        study_id_(writer.Open(study).study_id),
        watch(entry.options, *this) {}

  std::shared_ptr<Feed> Successor() const {
    Configuration::WatchEntry entry = entry_;
    entry.options.lost = true;
    return std::make_shared<Feed>(entry, context_, store_, writer_, pipeline_);
  }

  ReadContext Context() override { return context_; }

  std::unordered_map<std::string, v1::WatchMark> Marks() override {
    std::unordered_map<std::string, v1::WatchMark> marks;
    store_.Scan(keys::WatchMark(study_id_, root), [&](std::string_view rest, v1::WatchMark mark) {
      if (rest.empty() || rest.starts_with('/')) marks.emplace(root + std::string(rest), std::move(mark));
      return true;
    });
    return marks;
  }

  bool Take(Reading reading) override {
    const auto has_vanished = [this](const std::string& origin) {
      const std::string file = Origin::Parse(origin).path;
      // Only what a watch has seen, this one or one from which the folder has been moved, is a path on this machine.
      const bool watched = origin.starts_with(root + "/") || store_.Has(keys::WatchMark(study_id_, origin)) ||
                           store_.Has(keys::WatchMark(study_id_, file));
      return watched && IsGone(origin) && IsGone(Unescaped(origin)) && IsGone(Unescaped(file));
    };
    // Waiting for room in the queue is no part of the guarded work.
    if (guard_ != nullptr) guard_->End();
    const bool more = reading.part != 0;
    const bool duplicate =
        pipeline_.Submit({.study = study, .has_vanished = has_vanished}, std::move(reading)).duplicate();
    if (guard_ != nullptr && more) guard_->Begin();
    return duplicate;
  }

  void Guard(const std::string& origin, uint64_t signature, const std::function<void()>& read) override {
    CrashGuard guard(store_, fmt::format("read {} {}", signature, origin));
    if (guard.exhausted()) throw InputError("{}", guard.Reason());
    guard.Begin();
    guard_ = &guard;
    const std::unique_ptr<CrashGuard*, void (*)(CrashGuard**)> forget(&guard_,
                                                                      [](CrashGuard** slot) { *slot = nullptr; });
    read();
  }

  void Finish(const std::string& origin, const v1::WatchMark& mark, bool whole) override {
    pipeline_.Withdraw(study, origin, [&](uint64_t part) { return part == 0 ? !whole : part > mark.parts(); });
    Batch batch = store_.NewBatch();
    batch.Put(keys::WatchMark(study_id_, origin), mark);
    store_.Write(batch);
  }

  void Availability(bool available, const std::string& reason) override {
    if (second) return;
    v1::Event event =
        available ? NewEvent("watch.returned", study)
                  : NewEvent("watch.lost", study,
                             reason + "; check the share. Nothing is deleted, and watching resumes when it is back");
    event.set_path(root);
    writer_.Announce(std::move(event));
  }

  void Notice(const std::string& message) override { LogInfo(fmt::format("watch {}: {}", root, message)); }

  const std::string study;
  const std::string root;
  const bool second;
  const uint64_t serial = NextSerial();
  const std::string mounts = MountTable();  // When it began.

 private:
  Configuration::WatchEntry entry_;
  ReadContext context_;
  Store& store_;
  StudyWriter& writer_;
  Pipeline& pipeline_;
  uint32_t study_id_;
  CrashGuard* guard_ = nullptr;  // While files are read.

 public:
  Watch watch;  // Last, because its thread uses the rest.
};

Watches::Watches(const Configuration& config, Store& store, StudyWriter& writer, Pipeline& pipeline)
    : store_(store), writer_(writer), pipeline_(pipeline) {
  Apply(config);
}

Watches::~Watches() = default;

Watches::Feeds Watches::Current() const {
  const std::scoped_lock lock(mutex_);
  return feeds_;
}

void Watches::Retire(const std::vector<std::string>& wanted) {
  std::unique_lock lock(mutex_);
  std::erase_if(feeds_, [&](const auto& feed) {
    if (std::ranges::count(wanted, feed.first) > 0) return false;
    retired_.emplace_back(feed.second)->watch.Stop();
    return true;
  });
  // So that what they have in hand comes before what their successors read. One on a hung share is left to Tick.
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  while (!std::ranges::all_of(retired_, [](const auto& feed) { return feed->watch.ended() || feed->watch.hung(); }) &&
         std::chrono::steady_clock::now() < deadline) {
    lock.unlock();
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    lock.lock();
  }
}

void Watches::Tick() {
  for (const auto& [fingerprint, feed] : Current()) feed->watch.CheckPulse();
  const std::scoped_lock lock(mutex_);
  for (auto& [fingerprint, feed] : feeds_) {
    // If the share has been mounted again, its thread is still stuck in the old mount.
    if (!feed->watch.hung() || feed->mounts == MountTable()) continue;
    retired_.emplace_back(std::exchange(feed, feed->Successor()))->watch.Stop();
  }
  std::erase_if(retired_, [](const auto& feed) { return feed->watch.ended(); });
}

void Watches::Apply(const Configuration& config) {
  std::vector<std::string> wanted;
  wanted.reserve(config.watches.size());
  for (const Configuration::WatchEntry& entry : config.watches)
    wanted.push_back(WatchFingerprint(entry, config.For(entry.study)));
  std::set<std::string> lost;
  for (const auto& [fingerprint, feed] : Current()) {
    if (!feed->watch.status().available) lost.insert(feed->root);
  }
  Retire(wanted);
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (std::ranges::count(Current(), wanted[i], &Feeds::value_type::first) > 0) continue;
    Configuration::WatchEntry entry = config.watches[i];
    entry.options.lost = lost.contains(Printable(entry.options.root.string()));
    const ReadContext context = config.For(entry.study).reading;
    // A conversion can take minutes, which the other files in the folder must not wait for.
    using enum DiscoveryOptions::Closed;
    for (const auto closed : context.converter.command.empty() ? std::vector{kAlso} : std::vector{kNot, kOnly}) {
      entry.options.discovery.closed = closed;
      auto feed = std::make_shared<Feed>(entry, context, store_, writer_, pipeline_);
      const std::scoped_lock lock(mutex_);
      feeds_.emplace_back(wanted[i], std::move(feed));
    }
  }
}

std::function<bool()> Watches::Sweep() {
  std::map<uint64_t, uint64_t> requests;
  const std::scoped_lock lock(mutex_);
  for (const auto& [fingerprint, feed] : feeds_) requests[feed->serial] = feed->watch.RequestSweep();
  return [this, requests] {
    const std::scoped_lock again(mutex_);
    return std::ranges::all_of(feeds_, [&](const auto& feed) {
      const auto request = requests.find(feed.second->serial);
      // One that has been added since has its own first sweep.
      return feed.second->watch.HasSettled(request == requests.end() ? 1 : request->second);
    });
  };
}

void Watches::AddTo(v1::Status& status) const {
  const std::scoped_lock lock(mutex_);
  for (const auto& [fingerprint, feed] : feeds_) {
    const Watch::Status own = feed->watch.status();
    v1::Status::Watch& watch = feed->second ? *status.mutable_watches()->rbegin() : *status.add_watches();
    watch.set_path(feed->root);
    watch.set_study(feed->study);
    watch.set_available(own.available);
    watch.set_known(watch.known() + own.known);
    watch.set_waiting(watch.waiting() + own.waiting);
    watch.set_inotify(own.inotify);
  }
}

}  // namespace peakd
