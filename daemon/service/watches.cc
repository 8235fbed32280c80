#include "daemon/service/watches.h"

#include <algorithm>

#include "daemon/service/log.h"
#include "protocol/text.h"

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

}  // namespace

class Watches::Feed : public WatchSink {
 public:
  // A feed of closed formats is the second on its folder, and leaves the folder's own news to the first.
  Feed(const Configuration::WatchEntry& entry, ReadContext context, Store& store, Ledger& ledger, Pipeline& pipeline)
      : study(entry.study),
        root(Printable(entry.options.root.string())),
        second(entry.options.discovery.closed == DiscoveryOptions::Closed::kOnly),
        context_(std::move(context)),
        store_(store),
        ledger_(ledger),
        pipeline_(pipeline),
        study_id_(ledger.Open(study).study_id),
        watch(entry.options, *this) {}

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
      const std::string file = origin.substr(0, origin.rfind('#'));
      return origin.starts_with(root + "/") && IsGone(origin) && IsGone(Unescaped(origin)) && IsGone(Unescaped(file));
    };
    return pipeline_.Submit({.study = study, .has_vanished = has_vanished}, std::move(reading)).duplicate();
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
    ledger_.Announce(std::move(event));
  }

  void Notice(const std::string& message) override { LogInfo(fmt::format("watch {}: {}", root, message)); }

  const std::string study;
  const std::string root;
  const bool second;

 private:
  ReadContext context_;
  Store& store_;
  Ledger& ledger_;
  Pipeline& pipeline_;
  uint32_t study_id_;

 public:
  Watch watch;  // Last, because its thread uses the rest.
};

Watches::Watches(const Configuration& config, Store& store, Ledger& ledger, Pipeline& pipeline) {
  for (Configuration::WatchEntry entry : config.watches) {
    const ReadContext& context = config.For(entry.study).reading;
    // A conversion can take minutes, which the other files in the folder must not wait for.
    using enum DiscoveryOptions::Closed;
    for (const auto closed : context.converter.command.empty() ? std::vector{kAlso} : std::vector{kNot, kOnly}) {
      entry.options.discovery.closed = closed;
      feeds_.push_back(std::make_unique<Feed>(entry, context, store, ledger, pipeline));
    }
  }
}

Watches::~Watches() = default;

std::function<bool()> Watches::Sweep() {
  std::vector<std::pair<const Watch*, uint64_t>> requests;
  requests.reserve(feeds_.size());
  for (const auto& feed : feeds_) requests.emplace_back(&feed->watch, feed->watch.RequestSweep());
  return [requests] {
    return std::ranges::all_of(requests, [](const auto& request) { return request.first->HasSettled(request.second); });
  };
}

void Watches::AddTo(v1::Status& status) const {
  for (const auto& feed : feeds_) {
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
