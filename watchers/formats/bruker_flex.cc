#include "watchers/formats/bruker_flex.h"

#include <algorithm>
#include <cmath>

#include "protocol/text.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

using Tokens = std::span<const std::string_view>;

// The `count` numbers after the first token.
std::vector<double> NumbersAfter(Tokens tokens, size_t count, std::string_view key) {
  if (tokens.size() <= count) throw InputError("{} stops short; restore the file from the instrument", key);
  std::vector<double> numbers;
  for (const std::string_view token : tokens.subspan(1, count)) numbers.push_back(RequireNumber(token, key));
  return numbers;
}

// NTBCal ends with two blocks of constants, and the first is the one in force.
void ApplyFullCalibration(const Parameters& acqu, v1::TofParameters& tof) {
  const std::vector<std::string_view> tokens = Words(acqu.Text("NTBCal"));
  if (tokens.empty()) return;
  const auto block =
      std::ranges::find_if(tokens, [](std::string_view t) { return t.find("Constants") != std::string_view::npos; });
  const std::string_view model = block == tokens.end() ? tokens[0] : *block;
  const bool cubic = model == "V1.0CTOF2CalibrationConstants";
  if (!cubic && model != "V3.0CTOFCalibrationConstants") {
    throw InputError("{} has the calibration model {}, which peakd does not know; export the spectrum as mzML",
                     acqu.file(), Excerpt(model));
  }
  const std::vector<double> constants = NumbersAfter({block, tokens.end()}, cubic ? 7 : 5, "NTBCal");
  if (!cubic && constants[3] == 0) return;  // An empty block.
  tof.set_delay_ns(constants[0]);
  tof.set_dwell_ns(constants[1]);
  tof.set_ml2(constants[2]);
  tof.set_ml1(constants[3]);
  tof.set_ml3(constants[4]);
  if (cubic) {
    tof.set_cubic(constants[5]);
    tof.set_offset(constants[6]);
  }
}

// The correction is in force only with an order and both bounds above zero: "yes" with order 0 is common and means off.
void ApplyHighPrecision(const Parameters& acqu, v1::TofParameters& tof) {
  const std::string use = Lower(acqu.Text("HPClUse"));
  const double order = acqu.Number("HPClOrd", 0);
  const double low = acqu.Number("HPClBLo", 0);
  const double high = acqu.Number("HPClBHi", 0);
  if ((use != "yes" && use != "1") || order <= 0 || low <= 0 || high <= 0) return;
  const std::vector<std::string_view> tokens = Words(acqu.Text(acqu.Has("HPCStr") ? "HPCStr" : "NTBCal"));
  const Tokens vector(std::ranges::find(tokens, "V1.0VectorDouble"), tokens.end());
  if (NumbersAfter(vector, 1, "HPCStr")[0] != order + 1 || order > 100) {
    throw InputError("HPCStr does not hold the {} terms that HPClOrd calls for; restore {} from the instrument",
                     order + 1, acqu.file());
  }
  for (const double term : NumbersAfter(vector.subspan(1), static_cast<size_t>(order) + 1, "HPCStr")) tof.add_hpc(term);
  tof.set_hpc_low(low);
  tof.set_hpc_high(high);
}

}  // namespace

v1::Acquisition DescribeFlex(const Parameters& acqu) {
  const std::string type = Lower(acqu.Text("SPType"));
  const bool lift = type == "2" || type == "lift" || acqu.Text("NTBCal").find("Lift") != std::string_view::npos;
  if (lift || type == "1" || type == "3" || type == "psd") {
    throw PassedOver("it is a {} fragment spectrum, and the matrix takes intact masses only", lift ? "LIFT" : "PSD");
  }
  v1::Acquisition header;
  v1::TofParameters& tof = *header.mutable_tof();
  tof.set_delay_ns(acqu.Number("DELAY"));
  tof.set_dwell_ns(acqu.Number("DW"));
  tof.set_ml1(acqu.Number("ML1"));
  tof.set_ml2(acqu.Number("ML2"));
  tof.set_ml3(acqu.Number("ML3"));
  const std::string mode = Lower(acqu.Text("AQOP_m"));
  tof.set_reflector(mode == "1" || mode == "reflector");
  ApplyFullCalibration(acqu, tof);
  ApplyHighPrecision(acqu, tof);
  if (acqu.Has("POLARI"))
    header.set_polarity(acqu.Text("POLARI") == "0" ? v1::POLARITY_NEGATIVE : v1::POLARITY_POSITIVE);
  header.set_spot(Printable(acqu.Text(acqu.Has("PATCHNO") ? "PATCHNO" : "SPOTNO")));
  header.set_plate(Printable(acqu.Text(acqu.Has("TgIDS") ? "TgIDS" : "TgSer")));
  return header;
}

}  // namespace peakd
