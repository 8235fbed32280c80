#include "watchers/formats/ciphergen.h"

#include <cmath>

#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/parameters.h"
#include "watchers/formats/points.h"
#include "watchers/formats/timestamps.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

// Keeps the samples, and the text of every other small element under its name, wherever that lies in the document.
class CiphergenHandler : public XmlHandler {
 public:
  void Start(std::string_view /*name*/, const XmlAttributes& /*attributes*/) override {}

  void End(std::string_view name, std::string_view text) override {
    if (name != "tofdatasamples") {
      constexpr size_t kMostValues = 10000;
      if (++values_seen_ < kMostValues && text.size() < limits::kNameBytes) values.Add(name, text);
      return;
    }
    for (size_t at = 0; (at = text.find_first_not_of(" \t\r\n", at)) != std::string_view::npos;) {
      if (counts.size() == limits::kPoints)
        throw InputError("it has more than {} samples; split it", WithCommas(limits::kPoints));
      const size_t end = std::min(text.find_first_of(" \t\r\n", at), text.size());
      counts.push_back(ToIntensity(RequireNumber(text.substr(at, end - at), "a value in tofDataSamples")));
      at = end;
    }
  }

  Parameters values{"the Ciphergen file"};
  std::vector<float> counts;

 private:
  size_t values_seen_ = 0;
};

}  // namespace

RawAcquisition ReadCiphergen(InputFile& file) {
  CiphergenHandler handler;
  ParseXml(file, handler);
  const Parameters& values = handler.values;
  if (handler.counts.empty()) throw InputError("it has no tofDataSamples; export it again with the raw data");
  if (const double declared = values.Number("tofdatanumsamples", 0);
      declared != 0 && declared != static_cast<double>(handler.counts.size())) {
    throw InputError("it holds {} of {} samples (tofDataNumSamples); export it again", handler.counts.size(), declared);
  }
  if (const std::string equation = Lower(values.Text("masscalibrationequation"));
      !equation.empty() && equation != "quadratic") {
    throw InputError("its calibration equation is '{}', which peakd does not know; export the spectrum as text",
                     Printable(equation));
  }
  const double a = values.Number("masscalibrationa");
  const double b = values.Number("masscalibrationb");
  const double t0 = values.Number("masscalibrationt0");
  const double u = values.Number(values.Has("masscalibrationu") ? "masscalibrationu" : "ionsourcevoltage");
  const double start = values.Number("tofdatatimezero", 0);
  const double step =
      values.Has("tofdatatimedelta") ? values.Number("tofdatatimedelta") : 1 / values.Number("digitizerrate");
  const double stretch =
      Lower(values.Text("spotcorrectionenabled")) == "true" ? values.Number("spotcorrectionfactor", 1) : 1;
  if (!(a > 0 && u > 0 && step > 0 && stretch > 0))
    throw InputError("its calibration constants are not above zero; calibrate and export it again");

  Points points{.centroided = false};
  for (size_t i = 0; i < handler.counts.size(); ++i) {
    // m/z = U (A sign(t - T0) (t - T0)^2 + B), with B inside the bracket, as the vendor's own peak lists show.
    const double t = (start + static_cast<double>(i) * step) * stretch - t0;
    points.mz.push_back(u * (a * t * std::abs(t) + b));
  }
  points.traces.push_back(std::move(handler.counts));
  RawAcquisition acquisition = PackPoints(std::move(points), {});
  v1::Acquisition& header = acquisition.header;
  constexpr double kFullScale = 255;  // Of one shot.
  header.set_saturation(kFullScale * values.Number("shotskept", 0));
  header.set_spot(Printable(values.Text("spotname")));
  header.set_plate(Printable(values.Text("arraybarcode")));
  header.set_acquired_ms(ParseTimestamp(values.Text("datecollected")));
  if (const std::string polarity = Lower(values.Text("ionpolarity")); !polarity.empty()) {
    header.set_polarity(polarity == "negative" ? v1::POLARITY_NEGATIVE : v1::POLARITY_POSITIVE);
  }
  return acquisition;
}

}  // namespace peakd
