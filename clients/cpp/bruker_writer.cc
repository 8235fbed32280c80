#include "clients/cpp/bruker_writer.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "protocol/staged_folder.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

void WriteFile(const fs::path& path, std::string_view bytes) {
  fs::create_directories(path.parent_path());
  OutputFile file(path);
  file.Write(bytes);
  file.Close();
}

std::string Acqu(const v1::Acquisition& header) {
  const v1::TofParameters& tof = header.tof();
  std::string text = "##TITLE= XMASS Parameter file\r\n##JCAMPDX= 5.0\r\n";
  const auto add = [&](std::string_view key, const auto& value) { text += fmt::format("##${}= {} \r\n", key, value); };
  add("AQOP_m", tof.reflector() ? 1 : 0);
  add("BYTORDA", 0);
  add("DELAY", static_cast<int64_t>(tof.delay_ns()));
  add("DW", tof.dwell_ns());
  add("ML1", tof.ml1());
  add("ML2", tof.ml2());
  add("ML3", tof.ml3());
  if (header.polarity() != v1::POLARITY_UNSPECIFIED) add("POLARI", header.polarity() == v1::POLARITY_POSITIVE ? 1 : 0);
  add("SPType", 0);
  add("TD", header.points());
  if (header.acquired_ms() != 0) add("AQ_DATE", "<" + IsoTime(header.acquired_ms()) + ">");
  add("PATCHNO", "<" + header.spot() + ">");
  add("TgIDS", "<" + header.plate() + ">");
  const bool cubic = tof.cubic() != 0 || tof.offset() != 0;
  // DELAY is a whole number, so the exact constants go here too, where the reader prefers them.
  add("NTBCal", fmt::format("<V3.0CCalibrator {} {} {} {} {} {} {} {}2 >", cubic ? 12 : 1,
                            cubic ? "V1.0CTOF2CalibrationConstants" : "V3.0CTOFCalibrationConstants", tof.delay_ns(),
                            tof.dwell_ns(), tof.ml2(), tof.ml1(), tof.ml3(),
                            cubic ? fmt::format("{} {} ", tof.cubic(), tof.offset()) : ""));
  if (!tof.hpc().empty()) {
    add("HPClUse", "yes");
    add("HPClOrd", tof.hpc_size() - 1);
    add("HPClBLo", tof.hpc_low());
    add("HPClBHi", tof.hpc_high());
    add("HPCStr",
        fmt::format("< V1.0CHPCData V1.0VectorDouble {} {} endCHPCData >", tof.hpc_size(), fmt::join(tof.hpc(), " ")));
  }
  return text + "##END=\r\n";
}

std::string Method(const v1::Acquisition& header) {
  const v1::FticrParameters& fticr = header.fticr();
  std::string text = "<?xml version='1.0' encoding='UTF-8'?>\n<method>\n";
  if (header.acquired_ms() > 0) {
    text += fmt::format(
        "<methodmetadata><primarykey><date>{:%b_%d_%Y %H:%M:%S}.{:03}</date></primarykey></methodmetadata>\n",
        fmt::gmtime(header.acquired_ms() / 1000), header.acquired_ms() % 1000);
  }
  text += "<paramlist>\n";
  const auto add = [&](std::string_view key, const auto& value) {
    text += fmt::format("<param name=\"{}\"><value>{}</value></param>\n", key, value);
  };
  // Readers tell the formula by ML3, and with three terms and ML3 = 0 only the sign of ML2 differs.
  const bool three_terms = fticr.formula() == v1::FticrParameters::FORMULA_THREE_TERM;
  add("AQ_mod", 0);
  add("TD", header.points());
  add("SW_h", fticr.sweep_hz());
  add("FR_low", fticr.low_hz());
  if (fticr.chirp_hz_per_s() > 0) {
    add("L_31", 1000);
    add("P_3", 1000 * (fticr.sweep_hz() - fticr.low_hz()) / fticr.chirp_hz_per_s());
  }
  add("ML1", fticr.ml1());
  add("ML2", three_terms && fticr.ml3() == 0 ? -fticr.ml2() : fticr.ml2());
  add("ML3", three_terms ? fticr.ml3() : 0);
  add("Calmet", three_terms ? 5 : 4);
  if (header.polarity() != v1::POLARITY_UNSPECIFIED)
    add("API_Polarity", header.polarity() == v1::POLARITY_NEGATIVE ? 1 : 0);
  return text + "</paramlist>\n</method>\n";
}

}  // namespace

void WriteBrukerFolder(const RawAcquisition& acquisition, const fs::path& folder) {
  const v1::Acquisition& header = acquisition.header;
  WriteFile(folder / "fid", acquisition.frame);
  if (header.has_tof()) {
    WriteFile(folder / "acqu", Acqu(header));
  } else {
    WriteFile(folder / "peakd.m" / "apexAcquisition.method", Method(header));
  }
}

}  // namespace peakd
