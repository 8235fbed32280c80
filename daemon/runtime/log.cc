#include "daemon/runtime/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "protocol/event_text.h"

namespace peakd {
namespace {

spdlog::logger& Logger() {
  static spdlog::logger logger = [] {
    spdlog::logger made("peakd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%Y-%m-%d %H:%M:%S.%e %l: %v");
    return made;
  }();
  return logger;
}

}  // namespace

void LogInfo(const std::string& message) { Logger().log(spdlog::level::info, spdlog::string_view_t(message)); }
void LogWarning(const std::string& message) { Logger().log(spdlog::level::warn, spdlog::string_view_t(message)); }

void LogEvent(const v1::Event& event) {
  if (event.type().starts_with("feature.")) return;
  const bool bad = event.type().ends_with("failed") || event.type().ends_with("rejected") ||
                   event.type().ends_with("lost") || event.type().ends_with("raised");
  (bad ? LogWarning : LogInfo)(EventText(event));
}

}  // namespace peakd
