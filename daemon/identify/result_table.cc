#include <algorithm>
#include <cmath>

#include "daemon/identify/hits.h"
#include "daemon/identify/result_files.h"
#include "daemon/science/lcms/peptide.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"
#include "watchers/tables/named_table.h"

namespace peakd {
namespace {

// Finds the columns under the names that the usual tools give them, best first, and reads one hit from each row.
class ResultTable {
 public:
  explicit ResultTable(std::string_view text) : table_(text) {
    if (!peptide_) throw NotAnAcquisition("it has no column 'peptide'; add one");
    if (!charge_) throw InputError("it has no column 'charge'; add one");
    if (!seconds_ && !minutes_ && !scan_)
      throw InputError("it has no column 'rt' (seconds), 'rt (min)' or 'scan'; add one");
  }

  Hits Read() {
    Hits hits;
    while (table_.NextRow()) {
      if (!Text(peptide_).empty()) hits.hits.push_back(Row());
    }
    return hits;
  }

 private:
  using Column = std::optional<size_t>;

  Column FirstOf(std::initializer_list<std::string_view> names) const {
    for (const std::string_view name : names) {
      if (const Column column = table_.Find(name)) return column;
    }
    return std::nullopt;
  }

  std::string Text(Column column) const { return column && table_.Text(*column) != "NA" ? table_.Text(*column) : ""; }
  std::optional<double> Number(Column column) const { return column ? table_.Number(*column) : std::nullopt; }

  [[noreturn]] void Refuse(Column column, std::string_view wanted) const {
    throw InputError("line {} has '{}' under '{}'; write {}", table_.line(), Excerpt(Text(column)),
                     Excerpt(table_.headings()[*column]), wanted);
  }

  Hit Row() const {
    const auto peptide = ParsePeptide(Text(peptide_));
    if (!peptide) Refuse(peptide_, "capital letters with any mass shifts and their signs, as in AC[+57.0215]DK");
    std::string charge_text = Text(charge_);
    std::erase(charge_text, '+');
    std::ranges::replace(charge_text, ',', '.');
    const double charge = ParseNumber(charge_text).value_or(0);
    if (charge < 1 || charge > 100 || charge != std::floor(charge)) Refuse(charge_, "a charge from 1 to 100");
    Hit hit{.run = Text(run_),
            .peptide = *peptide,
            .charge = static_cast<int>(charge),
            .precursor_mz = Number(mz_).value_or(0),
            .scan = static_cast<uint32_t>(std::clamp(Number(scan_).value_or(0), 0.0, 4e9)),
            .time_s = Number(seconds_),
            .score = Number(score_),
            .stated = Number(q_)};
    if (run_ && hit.run.empty()) Refuse(run_, "the name of the run's file");
    if (const auto minutes = Number(minutes_); minutes && !hit.time_s) hit.time_s = 60 * *minutes;
    const std::string decoy = Lower(Text(decoy_));
    hit.decoy = decoy == "1" || decoy == "+" || decoy == "true" || decoy == "yes" || decoy == "decoy";
    if (const std::string label = Lower(Text(label_));
        label == "h" || label == "heavy" || label == "l" || label == "light")
      hit.heavy = label[0] == 'h';
    const std::string proteins = Text(protein_);
    for (const std::string_view protein : Split(proteins, ';')) {
      if (!Trim(protein).empty()) hit.proteins.push_back(Printable(Trim(protein)));
    }
    return hit;
  }

  NamedTable table_;
  Column peptide_ = FirstOf({"modified sequence", "modified peptide", "peptide", "sequence", "peptide sequence"});
  Column charge_ = FirstOf({"charge", "z", "precursor charge"});
  Column run_ = FirstOf({"run", "file", "source", "raw file", "file name", "sample"});
  Column mz_ = FirstOf({"mz", "precursor mz"});
  Column seconds_ = FirstOf(
      {"rt", "rt s", "rt sec", "rt seconds", "retention time", "retention time s", "retention time sec", "time"});
  Column minutes_ = FirstOf({"rt min", "rt minutes", "retention time min", "time min"});
  Column scan_ = FirstOf({"scan", "scan number"});
  Column protein_ = FirstOf({"protein", "proteins", "accession"});
  Column score_ = FirstOf({"score"});
  Column q_ = FirstOf({"q", "q value", "fdr"});
  Column decoy_ = FirstOf({"decoy", "is decoy", "reverse"});
  Column label_ = FirstOf({"label"});
};

}  // namespace

Hits ParseResultTable(std::string_view text) { return ResultTable(text).Read(); }

}  // namespace peakd
