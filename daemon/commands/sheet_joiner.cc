#include "daemon/commands/sheet_joiner.h"

#include <fmt/format.h>

#include <algorithm>

#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr int kFixedColumns = 3;
constexpr std::string_view kRemedy = "give one sheet for all the stores with --samples";

// The rows of all, each once, under the columns of all.
void AddRows(const v1::Sheet& sheet, v1::Sheet& joined, std::set<std::map<std::string, std::string>>& seen) {
  std::vector<int> places;
  for (int i = 0; i < sheet.columns_size(); ++i) {
    const auto& columns = joined.columns();
    places.push_back(
        i < kFixedColumns ? i : static_cast<int>(std::ranges::find(columns, sheet.columns(i)) - columns.begin()));
    if (places.back() == columns.size()) joined.add_columns(sheet.columns(i));
  }
  for (const v1::Sheet::Row& row : sheet.rows()) {
    std::map<std::string, std::string> cells;
    for (int i = 0; i < row.cells_size(); ++i) cells[joined.columns(places[i])] = row.cells(i);
    if (!seen.insert(cells).second) continue;
    v1::Sheet::Row& added = *joined.add_rows();
    added.set_line(joined.rows_size() + 1);
    for (const std::string& column : joined.columns()) added.add_cells(cells[column]);
  }
  for (v1::Sheet::Row& row : *joined.mutable_rows()) {
    while (row.cells_size() < joined.columns_size()) row.add_cells("");
  }
}

bool Same(const SampleAssignment& a, const SampleAssignment& b) {
  const auto outcome = [](const SampleAssignment& x) {
    return std::tuple(x.sample, x.group, x.metadata, x.named, x.sheet_row < 0, x.conflict.empty());
  };
  return outcome(a) == outcome(b);
}

}  // namespace

void SheetJoiner::AddStore(const std::string& name, const v1::Sheet& sheet) {
  store_ = Printable(name);
  assigner_.emplace(sheet, pattern_);
  std::string rows;
  for (const v1::Sheet::Row& row : sheet.rows()) rows += row.SerializeAsString();
  sheet_ = sheet_numbers_.emplace(rows, sheet_numbers_.size()).first->second;
  all_rows_.set_name("of the merged stores");
  AddRows(sheet, all_rows_, seen_);
}

void SheetJoiner::AddSpectrum(const v1::Acquisition& before, const v1::Acquisition& after) {
  Wanted own{after, assigner_ ? assigner_->Assign(before) : SampleAssignment(), store_, sheet_};
  const auto [known, is_new] = wanted_.try_emplace(after.origin(), own);
  if (is_new || own.assignment.sheet_row < 0) return;
  if (known->second.assignment.sheet_row >= 0 && !Same(known->second.assignment, own.assignment)) {
    throw UsageError("the sample sheets of {} and {} disagree about {}; {}", known->second.store, store_,
                     after.source(), kRemedy);
  }
  known->second.assignment = std::move(own.assignment);
}

v1::Sheet SheetJoiner::RowForEach() const {
  v1::Sheet sheet = all_rows_;
  sheet.clear_rows();
  for (const auto& [origin, wanted] : wanted_) {
    SampleAssignment assignment = wanted.assignment;
    if (assignment.sheet_row < 0) continue;
    v1::Sheet::Row& row = *sheet.add_rows();
    row.set_line(sheet.rows_size() + 1);
    row.add_cells(origin.ends_with(wanted.acquisition.source()) ? origin : wanted.acquisition.source());
    row.add_cells(assignment.named ? assignment.sample : "");
    row.add_cells(assignment.group);
    for (int i = kFixedColumns; i < sheet.columns_size(); ++i) row.add_cells(assignment.metadata[sheet.columns(i)]);
  }
  return sheet;
}

std::string SheetJoiner::Objection(const v1::Sheet& sheet) const {
  std::map<std::string, const Wanted*> with_group;
  for (const auto& [origin, wanted] : wanted_) {
    if (wanted.assignment.sheet_row < 0 || wanted.assignment.group.empty() ||
        wanted.assignment.StandsAlone(wanted.acquisition))
      continue;
    const Wanted& first = *with_group.emplace(wanted.assignment.sample, &wanted).first->second;
    if (first.sheet != wanted.sheet && first.assignment.group != wanted.assignment.group) {
      return fmt::format("the sample '{}' is in the group '{}' in {} and '{}' in {}", wanted.assignment.sample,
                         first.assignment.group, first.store, wanted.assignment.group, wanted.store);
    }
  }
  try {
    const SampleAssigner assigner(sheet, pattern_);
    for (const auto& [origin, wanted] : wanted_) {
      if (!Same(assigner.Assign(wanted.acquisition), wanted.assignment))
        return fmt::format("{} of {} would not keep its sample", wanted.acquisition.source(), wanted.store);
    }
    return {};
  } catch (const InputError& error) {
    return error.what();
  }
}

std::optional<v1::Sheet> SheetJoiner::Join() const {
  if (all_rows_.rows().empty()) return std::nullopt;
  if (Objection(all_rows_).empty()) return all_rows_;
  v1::Sheet sheet = RowForEach();
  if (const std::string objection = Objection(sheet); !objection.empty())
    throw UsageError("the stores' sample sheets cannot be joined: {}; {}", objection, kRemedy);
  PrintMessage(
      "note: one store's sample sheet would match another's spectra, so the merged sheet lists each spectrum by its "
      "path and covers no later ones");
  return sheet;
}

}  // namespace peakd
