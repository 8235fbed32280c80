#include "watchers/formats/scans/scan_labels.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "protocol/percent_encoding.h"
#include "protocol/text.h"
#include "watchers/formats/name_pattern.h"

namespace peakd {
namespace {

constexpr size_t kLongestLabel = 2048;
constexpr size_t kLongestFolder = 32;

// Undoes _xHHHH_ for ASCII and %HH, and turns backslashes forward.
std::string UnescapedLabel(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    unsigned code = 0;
    const bool coded = text.starts_with("_x") && text.size() >= 7 && text[6] == '_' &&
                       std::from_chars(&text[2], &text[6], code, 16).ptr == &text[6] && code > 0 && code < 128;
    plain += coded ? static_cast<char>(code) : text[0];
    text.remove_prefix(coded ? 7 : 1);
  }
  plain = Printable(PercentDecoded(plain));
  std::ranges::replace(plain, '\\', '/');
  return plain;
}

// A name such as 1_B3 is a spot only if `surely_spot`, or in a path that is plainly a flex instrument's.
void ApplyFlexPath(std::string_view path, bool surely_spot, Scan& scan) {
  static const NamePattern kSpot(R"(^\d{1,3}_([a-z]{1,2}\d{1,3}|r\d{1,4}x\d{1,6}y\d{1,6})$)");
  static const NamePattern kMode(R"(^\d{1,3}s?(lin|ref)$)");
  const std::string lower = Lower(UnescapedLabel(path));
  const std::vector<std::string_view> folders = Split(lower, '/');
  std::string spot;
  bool flex = surely_spot || folders.back() == "fid";
  // The spot's folder is up to four above the fid.
  for (size_t i = folders.size() - std::min<size_t>(folders.size(), 5); i < folders.size(); ++i) {
    const std::string folder(folders[i].substr(0, kLongestFolder));
    spot = kSpot.Find(folder).value_or(spot);
    if (!kMode.Find(folder)) continue;
    scan.setup.mode = folder.ends_with("lin") ? ScanStream::kLinear : ScanStream::kReflector;
    flex = true;
  }
  std::ranges::transform(spot, spot.begin(), [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
  if (flex && scan.spot.empty()) scan.spot = spot;
}

void ApplyFilterRanges(std::string_view ranges, Scan& scan) {
  const std::vector<std::string_view> windows = Split(ranges, ',');
  const auto low = ParseNumber(Trim(Split(windows.front(), '-').front()));
  const auto high = ParseNumber(Trim(Split(windows.back(), '-').back()));
  if (low && high) scan.setup.range = {*low, *high};
  if (windows.size() > 1) scan.setup.type = kWindowedScan;
}

}  // namespace

void ApplyNativeId(std::string_view id, Scan& scan) {
  id = id.substr(0, kLongestLabel);
  bool merged = false;
  for (const std::string_view word : Words(id)) {
    const size_t sign = word.find('=');
    if (sign == std::string_view::npos) continue;
    const std::string key = Lower(word.substr(0, sign));
    const std::string_view value = word.substr(sign + 1, kLongestFolder);
    if ((key == "function" || key == "experiment") && ParseNumber(value)) {
      scan.setup.function = fmt::format("function {}", value);
    } else if ((key == "spotlabel" || key == "spot") && scan.spot.empty()) {
      scan.spot = UnescapedLabel(value);
    } else if (key == "frame" || key == "block") {
      scan.frame = value;
    } else if (key == "controllertype" && value != "0") {
      scan.other = kLightSpectra;
    }
    merged = merged || key == "merged";
  }
  if (!scan.frame.empty()) (merged ? scan.mobility_frame : scan.mobility_scan) = true;
  if (id.starts_with("file=")) return ApplyFlexPath(id.substr(5), true, scan);
  if (id.find('=') == std::string_view::npos) ApplyFlexPath(id, true, scan);
}

void ApplySourcePath(std::string_view path, Scan& scan) {
  ApplyFlexPath(path.substr(path.size() - std::min(path.size(), kLongestLabel)), false, scan);
}

void ApplyFilterLine(std::string_view line, Scan& scan) {
  ScanSetup& setup = scan.setup;
  const size_t bracket = line.find('[');
  for (const std::string_view word : Words(line.substr(0, bracket))) {
    if (word == "FTMS") setup.analyser = ScanStream::kFourier;
    if (word == "ASTMS") setup.analyser = ScanStream::kAstral;
    if (word == "TOFMS") setup.analyser = ScanStream::kFlight;
    if (word == "ITMS") setup.analyser = ScanStream::kTrap;
    if (word == "SIM") setup.type = kSimScan;
    if (word == "Z") setup.type = kZoomScan;
    if (word == "SRM" || word == "CRM" || word == "pr" || word == "cnl") scan.other = kReactionScans;
    if (word.starts_with("cv=")) ApplyFaimsVoltage(word.substr(3), scan);
    if (word.starts_with("sid=")) setup.energy = std::abs(ParseNumber(word.substr(4)).value_or(0));
    if ((word == "+" || word == "-") && setup.polarity == v1::POLARITY_UNSPECIFIED)
      setup.polarity = word == "+" ? v1::POLARITY_POSITIVE : v1::POLARITY_NEGATIVE;
  }
  if (const size_t end = line.find(']', bracket); end != std::string_view::npos)
    ApplyFilterRanges(line.substr(bracket + 1, end - bracket - 1), scan);
}

void ApplyFaimsVoltage(std::string_view volts, Scan& scan) {
  if (const auto number = ParseNumber(Trim(volts))) scan.setup.voltage = fmt::format("FAIMS {:.4g} V", *number + 0.0);
}

std::string_view FinerAnalyser(std::string_view a, std::string_view b) {
  for (const std::string_view analyser :
       {ScanStream::kFourier, ScanStream::kAstral, ScanStream::kFlight, ScanStream::kTrap}) {
    if (a == analyser || b == analyser) return analyser;
  }
  return {};
}

}  // namespace peakd
