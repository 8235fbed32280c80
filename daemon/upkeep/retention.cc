#include "daemon/upkeep/retention.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "daemon/settings/run_rules.h"
#include "daemon/study/command.h"
#include "daemon/study/event_log.h"
#include "daemon/study/study_view.h"
#include "store/raw_archive.h"

namespace peakd {
namespace {

using namespace std::chrono_literals;

size_t ExpireRaw(const RetentionOptions& options, const std::string& name, Store& store, StudyWriter& writer,
                 int64_t now_ms) {
  constexpr ptrdiff_t kPerCommand = 64;
  const StudyView view = writer.views().View(name);
  const RunRules& rules = view.state->rules->runs;
  std::vector<v1::Spectrum> due;
  view.edition.ForEach([&](v1::Spectrum spectrum) {
    const bool old = options.raw && now_ms - spectrum.received_ms() > options.raw->count();
    if (!spectrum.raw_kept() || !(old || (!options.keep_raw && IsSearchedLater(spectrum.acquisition())))) return;
    const auto found = store.Get(keys::Identifications(spectrum.id()));
    const bool identified = found && found->failure().empty();
    // A search always comes to an end, but results to import may never arrive.
    const bool given_up = old && (found || rules.search.fasta.empty());
    if (!rules.Identifies() || spectrum.quality().fragment_scans() == 0 || identified || given_up)
      due.push_back(std::move(spectrum));
  });
  size_t dropped = 0;
  for (auto next = due.begin(); next != due.end();) {
    const auto end = next + std::min(kPerCommand, due.end() - next);
    dropped += writer.Run(name, command::DropRaw{{std::exchange(next, end), end}}).spectra.size();
  }
  if (dropped > 0)
    writer.Announce(NewEvent("raw.expired", name, fmt::format("the raw input of {} spectra was deleted", dropped)));
  return dropped;
}

// A mark from before they had times is given one, since its push may have come a moment before the upgrade.
void ExpirePushIds(uint32_t study_id, Store& store, int64_t before_ms, int64_t now_ms) {
  Batch batch = store.NewBatch();
  bool changed = false;
  store.Scan(keys::PushId(study_id, ""), [&](std::string_view push_id, v1::PushMark mark) {
    changed = changed || mark.received_ms() < before_ms;
    if (mark.received_ms() == 0) {
      mark.set_received_ms(now_ms);
      batch.Put(keys::PushId(study_id, push_id), mark);
    } else if (mark.received_ms() < before_ms) {
      batch.Delete(keys::PushId(study_id, push_id));
    }
    return true;
  });
  if (changed) store.Write(batch);
}

}  // namespace

std::chrono::milliseconds ExpiryInterval(const RetentionOptions& options) {
  const std::chrono::milliseconds longest = options.keep_raw ? 1h : 5min;
  return std::clamp<std::chrono::milliseconds>(std::min(options.events.value_or(24h), options.raw.value_or(24h)) / 10,
                                               100ms, longest);
}

void Expire(const RetentionOptions& options, Store& store, StudyWriter& writer, int64_t now_ms) {
  if (options.events) {
    const int64_t before_ms = now_ms - options.events->count();
    writer.log().Expire(before_ms);
    for (const auto& study : writer.views().States()) ExpirePushIds(study->record.id(), store, before_ms, now_ms);
  }
  if (!options.raw && options.keep_raw) return;
  size_t dropped = 0;
  for (const std::string& name : writer.views().Names()) dropped += ExpireRaw(options, name, store, writer, now_ms);
  if (dropped > 0) store.ReclaimRaw();
}

}  // namespace peakd
