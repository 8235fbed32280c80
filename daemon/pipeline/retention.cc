#include "daemon/pipeline/retention.h"

namespace peakd {
namespace {

using namespace std::chrono_literals;

size_t ExpireRaw(const RetentionOptions& options, const std::string& name, Store& store, Ledger& ledger,
                 int64_t now_ms) {
  constexpr size_t kPerWrite = 256;
  RunRules rules;
  ledger.With(name, [&](const Study& study) { rules = study.profile().runs; });
  std::vector<v1::Spectrum> due;
  store.Scan(keys::Spectra(ledger.Open(name).edition), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
    const bool old = options.raw && now_ms - spectrum.received_ms() > options.raw->count();
    if (!spectrum.raw_kept() || !(old || (!options.keep_raw && spectrum.acquisition().has_run()))) return true;
    const auto found = store.Get(keys::Identifications(spectrum.id()));
    const bool identified = found && found->failure().empty();
    // A search always comes to an end, but results to import may never arrive.
    const bool given_up = old && (found || rules.search.fasta.empty());
    if (!rules.Identifies() || spectrum.quality().fragment_scans() == 0 || identified || given_up)
      due.push_back(std::move(spectrum));
    return true;
  });
  size_t dropped = 0;
  for (size_t i = 0; i < due.size(); i += kPerWrite)
    ledger.With(name, [&](Study& study) {
      dropped += study.DropRaw(std::span(due).subspan(i, std::min(kPerWrite, due.size() - i)));
    });
  if (dropped > 0)
    ledger.Announce(NewEvent("raw.expired", name, fmt::format("the raw input of {} spectra was deleted", dropped)));
  return dropped;
}

}  // namespace

std::chrono::milliseconds RetentionOptions::Interval() const {
  const std::chrono::milliseconds longest = keep_raw ? 1h : 5min;
  return std::clamp<std::chrono::milliseconds>(std::min(events.value_or(24h), raw.value_or(24h)) / 10, 100ms, longest);
}

void Expire(const RetentionOptions& options, Store& store, Ledger& ledger, int64_t now_ms) {
  if (options.events) ledger.log().Expire(now_ms - options.events->count());
  if (!options.raw && options.keep_raw) return;
  size_t dropped = 0;
  for (const std::string& name : ledger.Names()) dropped += ExpireRaw(options, name, store, ledger, now_ms);
  if (dropped > 0) store.ReclaimRaw();
}

}  // namespace peakd
