#include "watchers/formats/bruker_fticr.h"

#include <cmath>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// No key names the formula reliably, and ML2 changes sign between the two. A trapping field can only lower the
// frequency, which settles the doubtful case.
bool UsesThreeTerms(const Parameters& parameters, v1::Acquisition& header) {
  if (parameters.Number("ML3", 0) == 0) return false;
  if (parameters.Number("Calmet", 0) == 5) return true;
  const bool three = parameters.Number("ML2") < 0;
  header.add_warnings(
      fmt::format("the method does not say which calibration formula ML3 belongs to, so the sign of ML2 "
                  "chose the {} one; if masses are off by 100 ppm or more, set input.fticr_formula={}",
                  three ? "three-term" : "two-term", three ? "two-term" : "three-term"));
  return three;
}

}  // namespace

bool IsFticr(const Parameters& parameters) {
  constexpr double kLeastMl1 = 1e7;  // 0.65 tesla.
  return parameters.Number("SW_h", 0) > 0 && parameters.Number("ML1", 0) > kLeastMl1;
}

v1::Acquisition DescribeFticr(const Parameters& parameters, const v1::ReadOptions& options) {
  const double mode = parameters.Number("AQ_mod", 0);
  if (mode != 0) {
    throw InputError(
        "it is narrowband data (AQ_mod {} in {}), whose frequency axis peakd cannot be sure of; measure in "
        "broadband mode or export it as mzML",
        mode, parameters.file());
  }
  v1::Acquisition header;
  v1::FticrParameters& fticr = *header.mutable_fticr();
  fticr.set_sweep_hz(parameters.Number("SW_h"));
  fticr.set_ml1(parameters.Number("ML1"));
  fticr.set_ml2(parameters.Number("ML2"));
  fticr.set_ml3(parameters.Number("ML3", 0));
  const std::string& chosen = options.fticr_formula();
  const bool three = chosen == "three-term" || (chosen != "two-term" && UsesThreeTerms(parameters, header));
  fticr.set_formula(three ? v1::FticrParameters::FORMULA_THREE_TERM : v1::FticrParameters::FORMULA_TWO_TERM);
  const double heaviest = parameters.Number("MW_high", 0);
  fticr.set_low_hz(parameters.Number("FR_low", heaviest > 0 ? fticr.ml1() / heaviest : 0));
  // The sweep has L_31 steps of P_3 microseconds, and covers the band. Some methods give no step.
  const double sweep_s =
      1e-6 * ParseNumber(parameters.Text("P_3")).value_or(0) * ParseNumber(parameters.Text("L_31")).value_or(0);
  if (const double rate = (fticr.sweep_hz() - fticr.low_hz()) / sweep_s; rate > 0 && std::isfinite(rate))
    fticr.set_chirp_hz_per_s(rate);
  const std::string_view polarity = parameters.Text(parameters.Has("API_Polarity") ? "API_Polarity" : "Polarity");
  if (!polarity.empty()) header.set_polarity(polarity == "1" ? v1::POLARITY_NEGATIVE : v1::POLARITY_POSITIVE);
  return header;
}

}  // namespace peakd
