#include <fmt/format.h>

#include "daemon/export/markup.h"
#include "daemon/export/other_formats.h"

namespace peakd {
namespace {

std::string CvParam(int accession, std::string_view name, std::string_view value = "", std::string_view unit = "") {
  return fmt::format(R"(<cvParam cvRef="MS" accession="MS:{}" name="{}" value="{}"{}/>)", accession, name,
                     Escaped(value), unit);
}

template <typename Value>
std::string Array(const google::protobuf::RepeatedField<Value>& values, const std::string& type,
                  const std::string& kind) {
  const std::string text = Base64({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)});
  return fmt::format(R"(<binaryDataArray encodedLength="{}">{}{}{}<binary>{}</binary></binaryDataArray>)", text.size(),
                     type, CvParam(1000576, "no compression"), kind, text);
}

}  // namespace

void WritePeakLists(const StudyView& study, const Roster& roster, OutputFile& file) {
  const auto accepted = [](const Roster::Entry& entry) { return entry.spectrum.state() == v1::STATE_ACCEPTED; };
  const std::string kind = CvParam(1000579, "MS1 spectrum") + CvParam(1000127, "centroid spectrum");
  file.Write(fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="1"><cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" URI="https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"/></cvList>
<fileDescription><fileContent>{}</fileContent></fileDescription>
<softwareList count="1"><software id="peakd" version="{}">{}</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">{}</instrumentConfiguration></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="picking"><processingMethod order="1" softwareRef="peakd">{}</processingMethod></dataProcessing></dataProcessingList>
<run id="study" defaultInstrumentConfigurationRef="instrument"><spectrumList count="{}" defaultDataProcessingRef="picking">
)",
                         kind, PEAKD_VERSION, CvParam(1000799, "custom unreleased software tool", "peakd"),
                         CvParam(1000031, "instrument model"), CvParam(1000035, "peak picking"),
                         std::ranges::count_if(roster.entries, accepted)));
  size_t index = 0;
  for (const Roster::Entry& entry : roster.entries) {
    if (!accepted(entry)) continue;
    const v1::PeakList peaks = study.peaks(entry.spectrum);
    const v1::Acquisition& acquisition = entry.spectrum.acquisition();
    std::string terms = CvParam(1000511, "ms level", "1") + kind + CvParam(1000796, "spectrum title", entry.source);
    if (acquisition.polarity() == v1::POLARITY_POSITIVE) terms += CvParam(1000130, "positive scan");
    if (acquisition.polarity() == v1::POLARITY_NEGATIVE) terms += CvParam(1000129, "negative scan");
    const std::string single = CvParam(1000521, "32-bit float");
    file.Write(fmt::format(
        R"(<spectrum index="{0}" id="index={0}" defaultArrayLength="{1}"{2}>{3}<binaryDataArrayList count="4">{4}{5}{6}{7}</binaryDataArrayList></spectrum>
)",
        index++, peaks.mz_size(),
        acquisition.spot().empty() ? "" : fmt::format(R"( spotID="{}")", Escaped(acquisition.spot())), terms,
        Array(peaks.mz(), CvParam(1000523, "64-bit float"),
              CvParam(1000514, "m/z array", "", R"( unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z")")),
        Array(peaks.intensity(), single,
              CvParam(1000515, "intensity array", "",
                      R"( unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts")")),
        Array(peaks.charge(), CvParam(1000519, "32-bit integer"), CvParam(1000516, "charge array")),
        Array(peaks.snr(), single, CvParam(1000517, "signal to noise array"))));
  }
  file.Write("</spectrumList></run></mzML>\n");
}

}  // namespace peakd
