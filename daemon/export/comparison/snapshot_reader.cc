#include "daemon/export/comparison/snapshot_reader.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "daemon/export/snapshot.h"
#include "daemon/science/lcms/peptide.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/dense.h"
#include "protocol/errors.h"
#include "protocol/json.h"
#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/input_file.h"
#include "watchers/tables/named_table.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

// A bare NA is missing, and a quoted one is a name. NamedTable drops the quotes, so this follows it through a copy of
// the text in which the quoted ones are spelt otherwise.
class QuotedNas {
 public:
  explicit QuotedNas(std::string text) : text_(Respelt(std::move(text))), table_(text_) {}

  void NextRow() { table_.NextRow(); }
  // For a cell that reads NA.
  bool IsQuoted(size_t column) const { return table_.Text(column) != "NA"; }

 private:
  static std::string Respelt(std::string text) {
    for (size_t at = 0; (at = text.find("\"NA\"", at)) != std::string::npos; ++at) text[at + 1] = 'n';
    return text;
  }

  std::string text_;
  NamedTable table_;
};

class SnapshotReader {
 public:
  explicit SnapshotReader(fs::path folder) : folder_(std::move(folder)) {}

  StudyTables Read(const std::string& matrix) {
    WithTable("features.tsv", [this](NamedTable& table) { ReadFeatures(table); });
    WithTable("samples.tsv", [this](NamedTable& table) { ReadSamples(table); });
    WithTable(matrix + ".tsv", [this](NamedTable& table) { tables_.values = ReadMatrix(table); });
    Dense counts;
    if (Has("counts.tsv") && matrix != "counts")
      WithTable("counts.tsv", [&](NamedTable& table) { counts = ReadMatrix(table); });
    for (const double count : (counts.rows > 0 ? counts : tables_.values).values) tables_.detected.push_back(count > 0);
    tables_.counts_peaks = Has("counts.tsv") || matrix == "presence";
    if (Has("spectra.tsv")) WithTable("spectra.tsv", [this](NamedTable& table) { ReadSpectra(table); });
    if (Has("quality.tsv")) WithTable("quality.tsv", [this](NamedTable& table) { ReadQuality(table); });
    if (Has("manifest.json")) ReadManifest();
    return std::move(tables_);
  }

 private:
  bool Has(const std::string& name) const { return fs::exists(folder_ / name); }

  template <typename Visit>
  void WithTable(const std::string& name, const Visit& visit) {
    try {
      text_ = DecodeText(ReadFile(folder_ / name, limits::kStreamBytes)).text;
      NamedTable table(text_);
      visit(table);
    } catch (const InputError& error) {
      throw InputError("{}: {}", Printable((folder_ / name).string()), error.what());
    }
  }

  static std::string Label(const NamedTable& table, std::optional<size_t> column) {
    const std::string text = column ? table.Text(*column) : "";
    return text == "NA" ? "" : Printable(text);
  }

  void ReadFeatures(NamedTable& table) {
    const size_t name = table.Require("feature");
    const size_t mz = table.Require("mz");
    const auto charge = table.Find("charge");
    const auto time = table.Find("rt");
    const auto peptide = table.Find("peptide");
    const auto sequence = table.Find("sequence");
    const auto protein = table.Find("protein");
    while (table.NextRow()) {
      const double z = charge ? table.Number(*charge).value_or(0) : 0;
      tables_.features.push_back({Printable(table.Text(name)), table.Number(mz).value_or(NAN),
                                  static_cast<int>(std::clamp(z, 0.0, 1e3)), time ? table.Number(*time) : std::nullopt,
                                  Label(table, peptide), Label(table, sequence ? sequence : peptide),
                                  Label(table, protein)});
    }
  }

  void ReadSamples(NamedTable& table) {
    const size_t name = table.Require("sample");
    for (QuotedNas nas(text_); table.NextRow();) {
      nas.NextRow();
      if (!rows_.emplace(table.Text(name), rows_.size()).second)
        throw InputError("line {} repeats a sample; keep one", table.line());
      StudyTables::Sample& sample = tables_.samples.emplace_back(StudyTables::Sample{Printable(table.Text(name))});
      for (size_t i = 0; i < table.headings().size(); ++i)
        sample.labels[table.headings()[i]] = table.Text(i) == "NA" && nas.IsQuoted(i) ? "NA" : Label(table, i);
    }
  }

  Dense ReadMatrix(NamedTable& table) const {
    std::unordered_map<std::string, size_t> by_name;
    for (size_t i = 0; i < table.headings().size(); ++i) by_name[table.headings()[i]] = i;
    std::vector<size_t> columns;
    columns.reserve(tables_.features.size());
    for (const StudyTables::Column& feature : tables_.features)
      columns.push_back(by_name.contains(feature.name) ? by_name[feature.name] : table.Require(feature.name));
    Dense matrix{rows_.size(), columns.size()};
    auto lacking = rows_;
    for (const size_t name = table.Require("sample"); table.NextRow();) {
      const auto row = rows_.find(table.Text(name));
      if (row == rows_.end()) continue;
      if (lacking.erase(row->first) == 0) throw InputError("line {} repeats a sample; keep one", table.line());
      for (size_t c = 0; c < columns.size(); ++c) matrix(row->second, c) = table.Number(columns[c]).value_or(NAN);
    }
    if (!lacking.empty())
      throw InputError("it has no row for the sample '{}' of samples.tsv; take the snapshot again",
                       Printable(lacking.begin()->first));
    return matrix;
  }

  void ReadSpectra(NamedTable& table) {
    const size_t name = table.Require("sample");
    const size_t state = table.Require("state");
    const auto acquired = table.Find("acquired");
    const auto plate = table.Find("plate");
    while (table.NextRow()) {
      const auto row = rows_.find(table.Text(name));
      if (row == rows_.end() || table.Text(state) != "accepted") continue;
      // A sample that was measured more than once counts where it was first.
      StudyTables::Sample& sample = tables_.samples[row->second];
      const std::string day = Label(table, acquired).substr(0, 10);
      if (!sample.day.empty() && day >= sample.day) continue;
      sample.day = day;
      sample.plate = Label(table, plate);
    }
  }

  void ReadQuality(NamedTable& table) {
    tables_.quality.push_back(table.headings());
    for (QuotedNas nas(text_); table.NextRow();) {
      nas.NextRow();
      std::vector<std::string>& row = tables_.quality.emplace_back();
      for (size_t i = 0; i < table.headings().size(); ++i)
        row.push_back(table.Text(i) == "NA" && nas.IsQuoted(i) ? "\"NA\"" : table.Text(i));
    }
  }

  void ReadManifest() {
    const std::string name = Printable((folder_ / "manifest.json").string());
    try {
      const auto manifest = nlohmann::json::parse(ReadTextFile(folder_ / "manifest.json").text);
      if (manifest.value("format_version", 0U) > kSnapshotFormatVersion)
        throw InputError("{} is from a newer peakd; use that release", name);
      tables_.study = manifest.value("study", "");
      tables_.created = manifest.value("created", "");
      tables_.warnings = manifest.value("warnings", std::vector<std::string>());
      for (int kind = 1; kind <= v1::Kind_MAX; ++kind) {
        if (EnumWord(v1::Kind_descriptor(), kind) == manifest.value("kind", ""))
          tables_.kind = static_cast<v1::Kind>(kind);
      }
      const auto settings = manifest.value("settings", nlohmann::json::object());
      for (const auto& [key, value] : settings.items())
        tables_.settings[key] =
            value.is_array() ? value.get<std::vector<std::string>>() : std::vector{value.get<std::string>()};
      const std::string tolerance = manifest.value("tolerance", "");
      if (const auto value = ParseNumber(tolerance.substr(0, tolerance.find_first_of("pD")))) {
        tables_.tolerance = tolerance.ends_with("Da") ? Tolerance::Dalton(*value) : Tolerance::Ppm(*value);
      }
    } catch (const nlohmann::json::exception&) {
      throw InputError("{} is damaged; take the snapshot again", name);
    }
  }

  fs::path folder_;
  std::string text_;  // Of the table that is being read.
  StudyTables tables_;
  std::unordered_map<std::string, size_t> rows_;
};

}  // namespace

StudyTables ReadSnapshot(const fs::path& folder, const std::string& matrix) {
  if (!fs::exists(folder / "features.tsv")) {
    throw InputError("{} is not a snapshot: it has no features.tsv; make one with peakd batch or peakctl snapshot",
                     Printable(folder.string()));
  }
  return SnapshotReader(folder).Read(matrix);
}

}  // namespace peakd
