#include "daemon/server/http/previews.h"

#include <map>
#include <set>

#include "daemon/export/places.h"
#include "daemon/server/http/json_text.h"
#include "daemon/study/actions.h"
#include "daemon/study/roster.h"

namespace peakd {

std::string SheetPreviewJson(const StudyView& view, const v1::Sheet& sheet) {
  const SampleAssigner assigner(sheet, view.state->rules->pattern);
  const Roster roster = DrawUpRoster(view.spectra(), assigner, view.rules);
  std::map<uint64_t, std::string> earlier;
  for (const Roster::Entry& entry : DrawUpRoster(view).entries) earlier[entry.spectrum.id()] = entry.sample;

  std::set<int> used;
  Json spectra = Json::array();
  for (const Roster::Entry& entry : roster.entries) {
    const SampleAssignment assignment = assigner.Assign(entry.spectrum.acquisition());
    const SpotPlace place = PlaceOf(entry.spectrum.acquisition(), assignment);
    Json& added = spectra.emplace_back(Json{{"spectrum", entry.spectrum.id()},
                                            {"source", entry.source},
                                            {"spot", place.spot},
                                            {"plate", place.plate},
                                            {"was", earlier[entry.spectrum.id()]},
                                            {"sample", entry.sample},
                                            {"group", assignment.group}});
    if (!assignment.conflict.empty()) added["conflict"] = assignment.conflict;
    if (assignment.sheet_row < 0) continue;
    added["line"] = sheet.rows(assignment.sheet_row).line();
    used.insert(assignment.sheet_row);
  }
  Json unused = Json::array();
  for (int i = 0; i < sheet.rows_size(); ++i) {
    const v1::Sheet::Row& row = sheet.rows(i);
    if (!used.contains(i)) unused.push_back({{"line", row.line()}, {"file", row.cells(0)}, {"sample", row.cells(1)}});
  }
  return JsonText({{"rows", sheet.rows_size()},
                   {"columns", assigner.columns()},
                   {"replaces", view.assigner->sheet().name()},
                   {"spectra", spectra},
                   {"unused", unused},
                   {"warnings", roster.warnings}});
}

std::string ReferencePreviewJson(const StudyView& view, const std::vector<std::string>& patterns) {
  std::set<uint64_t> chosen;
  for (const v1::Spectrum& spectrum : ChooseForReference(view, patterns)) chosen.insert(spectrum.id());
  return JsonText({{"spectra", chosen}});
}

}  // namespace peakd
