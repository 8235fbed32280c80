#include "daemon/server/metrics.h"

#include <fmt/format.h>
#include <malloc.h>

namespace peakd {
namespace {

std::string Labelled(std::string_view name, std::string_view value) {
  std::string escaped;
  for (const char c : value) escaped.append(c == '"' || c == '\\' ? "\\" : "").append(1, c);
  return fmt::format(R"({}="{}")", name, escaped);
}

}  // namespace

std::string PrometheusText(const v1::Status& status, const Gauges& gauges) {
  std::string text;
  std::string_view family;
  const auto begin = [&](std::string_view name, std::string_view help) {
    family = name;
    text += fmt::format("# HELP peakd_{0} {1}\n# TYPE peakd_{0} {2}\n", name, help,
                        name.ends_with("_total") ? "counter" : "gauge");
  };
  const auto sample = [&](const std::string& labels, uint64_t value) {
    text += fmt::format("peakd_{}{} {}\n", family, labels.empty() ? "" : "{" + labels + "}", value);
  };
  const auto single = [&](std::string_view name, std::string_view help, uint64_t value) {
    begin(name, help);
    sample("", value);
  };
  single("events_total", "Number of the latest event.", status.last_event());
  single("queued", "Acquisitions between arrival and commit.", status.queued());
  single("queued_bytes", "Memory that they take.", status.queued_bytes());
  single("duplicates_total", "Acquisitions dropped because they were there already.", status.duplicates());
  single("refused_total", "Requests refused as invalid or failed.", status.refused());
  single("busy_total", "Requests turned away by a full queue.", status.busy());
  single("denied_total", "Connections and requests refused for their key.", status.denied());
  single("stalled", "Whether spectra cannot be taken or committed.", status.has_fault() ? 1 : 0);
  const auto heap = mallinfo2();
  single("heap_bytes", "Memory that is allocated and in use.", heap.uordblks + heap.hblkhd);
  single("store_memory_bytes", "The part of it in the store's buffers and cache.", gauges.store_memory_bytes);
  single("viewers", "Open event streams.", gauges.viewers);
  single("dropped_viewers_total", "Event streams closed because they took nothing.", gauges.dropped_viewers);
  single("webhook_drops_total", "Alerts that did not reach the webhook.", gauges.webhook_drops);
  begin("spectra", "Acquisitions in a study, by state.");
  for (const v1::Status::Study& study : status.studies()) {
    for (const auto& [state, count] :
         {std::pair("accepted", study.accepted()), {"rejected", study.rejected()}, {"failed", study.failed()}}) {
      sample(Labelled("study", study.name()) + "," + Labelled("state", state), count);
    }
  }
  begin("features", "Features in a study.");
  for (const v1::Status::Study& study : status.studies()) sample(Labelled("study", study.name()), study.features());
  begin("watch_available", "Whether a watched folder can be read.");
  for (const v1::Status::Watch& watch : status.watches())
    sample(Labelled("path", watch.path()) + "," + Labelled("study", watch.study()), watch.available() ? 1 : 0);
  begin("alert", "Active alerts.");
  for (const v1::Alert& alert : status.alerts())
    sample(Labelled("kind", alert.kind()) + "," + Labelled("subject", alert.subject()), 1);
  return text;
}

}  // namespace peakd
