#include "daemon/science/lcms/peptide.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

// Engines and tables round shifts in their own ways.
constexpr double kRounding = 0.02;

const std::map<std::string, double>& NamedShifts() {
  static const std::map<std::string, double> kNamed = {{"acetyl", 42.010565},
                                                       {"unimod:1", 42.010565},
                                                       {"ac", 42.010565},
                                                       {"carbamidomethyl", 57.021464},
                                                       {"unimod:4", 57.021464},
                                                       {"deamidated", 0.984016},
                                                       {"unimod:7", 0.984016},
                                                       {"phospho", 79.966331},
                                                       {"unimod:21", 79.966331},
                                                       {"ph", 79.966331},
                                                       {"glu->pyro-glu", -18.010565},
                                                       {"unimod:27", -18.010565},
                                                       {"gln->pyro-glu", -17.026549},
                                                       {"unimod:28", -17.026549},
                                                       {"oxidation", 15.994915},
                                                       {"unimod:35", 15.994915},
                                                       {"ox", 15.994915},
                                                       {"icat-c", 227.126991},
                                                       {"unimod:105", 227.126991},
                                                       {"icat-c:13c(9)", 236.157185},
                                                       {"unimod:106", 236.157185},
                                                       {"label:13c(6)15n(2)", 8.014199},
                                                       {"unimod:259", 8.014199},
                                                       {"label:13c(6)15n(4)", 10.008269},
                                                       {"unimod:267", 10.008269},
                                                       {"label:13c(6)", 6.020129},
                                                       {"unimod:188", 6.020129}};
  return kNamed;
}

// The exact value of a named shift that has been rounded, to two decimals at worst.
std::optional<double> KnownShift(double shift) {
  for (const auto& [word, known] : NamedShifts()) {
    if (std::abs(shift - known) < 0.006) return known;
  }
  return std::nullopt;
}

std::optional<double> NamedShift(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  const auto found = NamedShifts().find(name.substr(0, name.find(' ')));
  if (found != NamedShifts().end()) return found->second;
  // A shift in whole daltons is one of these, or too rough to use.
  for (const auto& [word, shift] : NamedShifts()) {
    if (name == fmt::format("{:+.0f}", shift)) return shift;
  }
  return std::nullopt;
}

// The shift in daltons for what a bracket holds. `residue` is the letter before it, or zero at the amino terminus.
std::optional<double> ReadShift(std::string text, char residue) {
  std::ranges::replace(text, ',', '.');
  const bool has_sign = text.starts_with('+') || text.starts_with('-');
  double number = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, number);
  if (error != std::errc() || stop != end) return NamedShift(text);
  if (!(std::abs(number) < 1e5)) return std::nullopt;
  const bool decimals = text.find('.') != std::string::npos;
  const auto known = [&](double shift) {
    return decimals ? KnownShift(shift) : NamedShift(fmt::format("{:+.0f}", shift));
  };
  // Without a sign it may be the whole residue, or the amino terminus with its hydrogen. Only one reading may be known.
  constexpr double kHydrogen = 1.007825;
  const double whole = number - (residue == '\0' ? kHydrogen : ResidueMass(residue));
  if (has_sign || !(whole > -20)) return decimals ? number : known(number);
  const std::optional<double> as_shift = known(number);
  const std::optional<double> as_whole = std::abs(whole) < kRounding ? 0 : known(whole);
  if (as_shift && as_whole) return std::nullopt;
  return as_shift ? as_shift : as_whole;
}

// The length of the bracket that `text` starts with, brackets within it included; 0 if it does not close.
size_t BracketLength(std::string_view text) {
  int depth = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    depth += static_cast<int>(text[i] == '[' || text[i] == '(') - static_cast<int>(text[i] == ']' || text[i] == ')');
    if (depth == 0) return i + 1;
  }
  return 0;
}

double ShiftFor(std::span<const Modification> modifications, char residue) {
  const auto found = std::ranges::find(modifications, residue, &Modification::residue);
  return found == modifications.end() ? 0 : found->shift;
}

}  // namespace

double Peptide::Mz(int charge) const {
  double mass = kWater;
  for (size_t i = 0; i < sequence.size(); ++i) mass += ResidueMass(sequence[i]) + shifts[i];
  return mass / charge + kProtonMass;
}

std::string Peptide::Text() const {
  std::string text;
  for (size_t i = 0; i < sequence.size(); ++i) {
    text += sequence[i];
    if (std::abs(shifts[i]) > kRounding) text += fmt::format("[{:+.4f}]", shifts[i]);
  }
  return text;
}

std::string Peptide::Key() const {
  std::string key;
  for (size_t i = 0; i < sequence.size(); ++i) {
    key += sequence[i] == 'I' ? 'L' : sequence[i];
    if (std::abs(shifts[i]) <= kRounding) continue;
    const std::optional<double> known = KnownShift(shifts[i]);
    key += known ? fmt::format("{:+.4f}", *known) : fmt::format("{:+.0f}~", shifts[i] / kRounding);
  }
  return key;
}

std::optional<Peptide> ParsePeptide(std::string_view text) {
  if (text.size() > 4 && text[1] == '.' && text[text.size() - 2] == '.') text = text.substr(2, text.size() - 4);
  if (text.starts_with("n[")) text.remove_prefix(1);
  Peptide peptide;
  double leading = 0;
  while (!text.empty()) {
    size_t length = 1;
    if (text[0] == '[' || text[0] == '(') {
      length = BracketLength(text);
      const char residue = peptide.sequence.empty() ? '\0' : peptide.sequence.back();
      const auto shift = length < 3 ? std::nullopt : ReadShift(std::string(text.substr(1, length - 2)), residue);
      if (!shift) return std::nullopt;
      (peptide.shifts.empty() ? leading : peptide.shifts.back()) += *shift;
    } else if (text[0] >= 'A' && text[0] <= 'Z') {
      peptide.sequence += text[0];
      peptide.shifts.push_back(std::exchange(leading, 0));
    } else if (std::string_view("-_.").find(text[0]) == std::string_view::npos) {
      return std::nullopt;
    }
    text.remove_prefix(length);
  }
  return peptide.sequence.empty() ? std::nullopt : std::optional(peptide);
}

Peptide WithFixed(Peptide peptide, std::span<const Modification> fixed) {
  for (size_t i = 0; i < peptide.sequence.size(); ++i) {
    if (peptide.shifts[i] == 0) peptide.shifts[i] = ShiftFor(fixed, peptide.sequence[i]);
  }
  return peptide;
}

Label::Side Label::SideOf(const Peptide& peptide) const {
  int sites = 0;
  int heavy_sites = 0;
  for (size_t i = 0; i < peptide.sequence.size(); ++i) {
    const double step = ShiftFor(heavy, peptide.sequence[i]);
    if (step == 0) continue;
    ++sites;
    // The first residue may carry a terminal modification as well: acetyl, or the loss of ammonia or water.
    for (const double terminal : {0.0, 42.010565, -17.026549, -18.010565}) {
      const double light = peptide.shifts[i] - step - terminal;
      const bool is_heavy =
          std::abs(light) < kRounding || std::abs(light - ShiftFor(fixed, peptide.sequence[i])) < kRounding;
      heavy_sites += static_cast<int>(is_heavy);
      if (is_heavy || i > 0) break;
    }
  }
  if (sites == 0 || (heavy_sites > 0 && heavy_sites < sites)) return Side::kNeither;
  return heavy_sites == 0 ? Side::kLight : Side::kHeavy;
}

Peptide Label::Partner(Peptide peptide) const {
  const double sign = SideOf(peptide) == Side::kHeavy ? -1 : 1;
  for (size_t i = 0; i < peptide.sequence.size(); ++i) peptide.shifts[i] += sign * ShiftFor(heavy, peptide.sequence[i]);
  return peptide;
}

}  // namespace peakd
