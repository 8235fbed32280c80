#include <fmt/format.h>

#include <array>

#include "daemon/commands/commands.h"
#include "daemon/settings/setting.h"
#include "protocol/console.h"
#include "protocol/tsv.h"

namespace peakd {
namespace {

std::string AllowedText(const SettingInfo::Allowed& allowed) {
  if (!allowed.words.empty()) return fmt::format("{}", fmt::join(allowed.words, ", "));
  if (allowed.most == INT32_MAX) return fmt::format("{} or more", allowed.least);
  return allowed.most > allowed.least ? fmt::format("{} to {}", allowed.least, allowed.most) : "";
}

}  // namespace

int PrintSettings() {
  constexpr std::array<std::string_view, 3> kScopes = {"method", "study", "daemon"};
  TsvRows rows;
  rows.Texts({"key", "scope", "default", "allowed", "help"}).EndRow();
  for (const SettingInfo* info : SettingCatalogue()) {
    rows.Texts({info->key, kScopes.at(static_cast<size_t>(info->scope)), info->fallback, AllowedText(info->allowed),
                info->help});
    rows.EndRow();
  }
  PrintData(rows.Take());
  return 0;
}

}  // namespace peakd
