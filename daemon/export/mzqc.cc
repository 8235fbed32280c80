#include "daemon/export/mzqc.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "protocol/percent_encoding.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using Json = nlohmann::ordered_json;

Json Term(const char* accession, const char* name) { return {{"accession", accession}, {"name", name}}; }

Json Metric(const char* accession, const char* name, Json value, const Json& unit) {
  return {{"accession", accession}, {"name", name}, {"value", std::move(value)}, {"unit", unit}};
}

std::string Location(const std::string& origin) {
  return (origin.starts_with('/') ? "file://" : "urn:peakd:") + PercentEncoded(origin, "/-._");
}

Json Run(const Roster::Entry& entry) {
  const v1::Acquisition& acquisition = entry.spectrum.acquisition();
  const v1::Quality& quality = entry.spectrum.quality();
  const Json count = Term("UO:0000189", "count unit");
  const Json intensity = Term("MS:1000043", "intensity unit");
  const Json format = !acquisition.has_tof() && !acquisition.has_fticr()
                          ? Term("MS:1000560", "mass spectrometer file format")
                          : Term("MS:1000825", "Bruker FID format");
  const Json input = {{"name", entry.source}, {"location", Location(acquisition.origin())}, {"fileFormat", format}};
  const Json software = {{"accession", "MS:1000799"},
                         {"name", "custom unreleased software tool"},
                         {"value", "peakd"},
                         {"version", PEAKD_VERSION},
                         {"uri", "urn:peakd"}};
  return {
      {"metadata",
       {{"label", entry.source}, {"inputFiles", Json::array({input})}, {"analysisSoftware", Json::array({software})}}},
      {"qualityMetrics",
       Json::array({Metric("MS:4000059", "number of MS1 spectra",
                           std::max({acquisition.subspectra(), quality.scans(), 1U}), count),
                    Metric("MS:4000099", "number of empty MS1 scans", quality.peaks() == 0 ? 1 : 0, count),
                    Metric("MS:4000102", "number of detected quantification data points", quality.peaks(), count),
                    Metric("MS:4000202", "base peak intensity maximum", quality.base_peak_intensity(), intensity),
                    Metric("MS:4000204", "total ion current maximum", quality.tic(), intensity)})}};
}

}  // namespace

void WriteMzqc(const Roster& roster, OutputFile& file) {
  const Json vocabularies = {{{"name", "Proteomics Standards Initiative Mass Spectrometry Ontology"},
                              {"uri", "https://github.com/HUPO-PSI/psi-ms-CV/releases/download/v4.1.257/psi-ms.obo"},
                              {"version", "4.1.257"}},
                             {{"name", "Unit Ontology"}, {"uri", "http://purl.obolibrary.org/obo/uo.obo"}}};
  file.Write(fmt::format(
      R"({{"mzQC": {{"version": "1.0.0", "creationDate": "{}", "controlledVocabularies": {}, "runQualities": [)",
      IsoTime(NowMs()), vocabularies.dump()));
  std::string_view separator = "\n";
  for (const Roster::Entry& entry : roster.entries) {
    if (!entry.spectrum.has_quality()) continue;
    file.Write(std::exchange(separator, ",\n"));
    file.Write(Run(entry).dump());
  }
  file.Write("\n]}}\n");
}

}  // namespace peakd
