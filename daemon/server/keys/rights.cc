#include "daemon/server/keys/rights.h"

#include <algorithm>
#include <array>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr std::array<std::pair<std::string_view, Right>, 3> kRights = {
    {{"push", kPush}, {"read", kRead}, {"admin", kAdmin}}};

}  // namespace

unsigned ParseRights(const std::string& text, const std::string& whose) {
  unsigned rights = 0;
  for (const std::string_view part : Split(text, ',')) {
    const std::string word = Lower(Trim(part));
    const auto* const known = std::ranges::find(kRights, word, [](const auto& right) { return right.first; });
    if (known == kRights.end() && word != "all")
      throw UsageError("{}: '{}' is no right; give any of push, read and admin with commas between, or all",
                       Printable(whose), Printable(word));
    rights |= word == "all" ? kPush | kRead | kAdmin : known->second;
  }
  return rights;
}

unsigned RightsFor(const v1::Request& request) {
  using Request = v1::Request;
  switch (request.command_case()) {
    case Request::kPing:
    case Request::kWait:
      return kPush | kRead | kAdmin;
    case Request::kPush:
    case Request::kPushFiles:
    case Request::kBeginSet:
    case Request::kSetPart:
    case Request::kEndSet:
      return kPush;
    case Request::kReadOptions:
      return kPush | kAdmin;
    case Request::kStatus:
    case Request::kFetch:  // The token is the right to that offer.
      return kRead | kAdmin;
    case Request::kReplay:
    case Request::kSnapshot:
    case Request::kCompare:
    case Request::kSpectrum:
    case Request::kRaw:
      return kRead;
    default:
      return kAdmin;
  }
}

std::string RightsText(unsigned rights, std::string_view separator) {
  std::string text;
  for (const auto& [word, right] : kRights) {
    if ((rights & right) != 0) text.append(text.empty() ? "" : separator).append(word);
  }
  return text;
}

}  // namespace peakd
