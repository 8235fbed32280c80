#include "daemon/export/other_formats.h"

#include <fmt/format.h>

#include <cmath>

#include "protocol/text.h"

namespace peakd {
namespace {

std::string Quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

// Excel runs what starts like a formula, and turns what starts with a digit or a month into a number or a date,
// quoted or not. After an apostrophe it does neither.
std::string ForExcel(const std::string& text) {
  const std::string start = Lower(text.substr(0, 3));
  const bool month =
      start.size() == 3 &&
      std::string_view("jan feb mar apr may jun jul aug sep oct nov dec").find(start) != std::string_view::npos &&
      text.find_first_of("0123456789") != std::string::npos;
  return Quoted(month || text.find_first_of("=+-@.(0123456789 \t\r") == 0 ? "'" + text : text);
}

// MetaboAnalyst takes only plain letters, digits and underscores.
std::string Plain(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c >= 0x80 || std::isalnum(c) == 0; }, '_');
  return text.empty() ? "none" : text;
}

std::string Cell(double value, std::string_view missing) {
  return std::isnan(value) ? std::string(missing) : fmt::format("{}", static_cast<float>(value));
}

}  // namespace

OtherFormats::OtherFormats(const StudyView& study, const Matrix& matrix, const std::filesystem::path& folder)
    : matrix_(matrix) {
  const auto open = [&](const char* format, const char* name, std::string_view start, const auto& heading) {
    if (!study.rules.formats.contains(format)) return std::unique_ptr<OutputFile>();
    auto file = std::make_unique<OutputFile>(folder / name);
    file->Write(start);
    for (const Matrix::Column& c : matrix.columns()) file->Write(heading(c.feature));
    file->Write("\r\n");
    return file;
  };
  // The byte-order mark tells Excel that it is UTF-8.
  excel_ = open("csv", "intensity.csv", "\xEF\xBB\xBFsample,group", [](const Feature& feature) {
    const std::string text = fmt::format("{} m/z {:.4f}", FeatureName(feature), feature.key.mz);
    return "," + (feature.name.empty() ? text : ForExcel(text));
  });
  metaboanalyst_ = open("metaboanalyst", "metaboanalyst.csv", "Sample,Label", [](const Feature& feature) {
    return fmt::format(",{}_{:.4f}", Plain(FeatureName(feature)), feature.key.mz);
  });
  msstats_ = open("msstats", "msstats.csv",
                  "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,IsotopeLabelType,Condition,"
                  "BioReplicate,Run,Intensity",
                  [](const Feature& /*feature*/) { return std::string(); });
}

void OtherFormats::Add(const Roster::Sample& sample, const SampleRow& row) {
  const auto write_wide = [&](OutputFile& file, std::string line) {
    for (size_t i = 0; i < matrix_.columns().size(); ++i) line.append(",").append(Cell(row.MeanIntensity(i), ""));
    file.Write(line + "\r\n");
  };
  if (excel_) write_wide(*excel_, ForExcel(sample.name) + "," + ForExcel(sample.group));
  if (metaboanalyst_) {
    std::string name = Plain(sample.name);
    for (int copy = 2; !plain_names_.insert(name).second; ++copy) name = fmt::format("{}_{}", Plain(sample.name), copy);
    write_wide(*metaboanalyst_, name + "," + Plain(sample.group));
  }
  for (size_t i = 0; msstats_ && i < matrix_.columns().size(); ++i) {
    const Feature& feature = matrix_.columns()[i].feature;
    const LinkedRuns::Column* linked = matrix_.columns()[i].linked;
    const std::string name = feature.name.empty() ? FeatureName(feature) : Quoted(feature.name);
    const std::string peptide = linked != nullptr ? linked->peptide.Text() : "";
    const std::string protein = linked != nullptr ? LeadingProtein(*linked) : "";
    // MSstats takes logarithms, and reads NA as below the limit of detection.
    msstats_->Write(fmt::format("{0},{1},{2},NA,NA,L,{3},{4},{4},{5}\r\n", protein.empty() ? name : Quoted(protein),
                                peptide.empty() ? name : peptide, std::max(feature.key.charge, 1),
                                sample.group.empty() ? "NA" : Quoted(sample.group), Quoted(sample.name),
                                Cell(row.MeanIntensity(i) > 0 ? row.MeanIntensity(i) : NAN, "NA")));
  }
}

void OtherFormats::Close(v1::Manifest& manifest) {
  for (OutputFile* file : {excel_.get(), metaboanalyst_.get(), msstats_.get()}) {
    if (file != nullptr) *manifest.add_files() = file->Close();
  }
}

}  // namespace peakd
