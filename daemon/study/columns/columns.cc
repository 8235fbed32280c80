#include "daemon/study/columns/columns.h"

#include "daemon/study/columns/grid_columns.h"
#include "daemon/study/columns/linked_columns.h"

namespace peakd {

std::unique_ptr<Columns> Columns::Open(const StoredEdition& edition) {
  if (edition.membership().kind == v1::KIND_LC_MS) return std::make_unique<LinkedColumns>();
  return std::make_unique<GridColumns>(edition);
}

// By the result's own kind, since the study may come to hold that kind later.
void Columns::ReserveIds(Result& result, v1::Study& study) {
  if (result.spectrum.kind() != v1::KIND_LC_MS) return;
  result.spectrum.set_first_feature(study.last_run_feature() + 1);
  study.set_last_run_feature(study.last_run_feature() + result.peaks.mz_size());
}

std::unique_ptr<const Placement> PlacementOf(const StudyView& view) {
  const std::unique_ptr<Columns> columns = Columns::Open(view.edition);
  if (view.exact && view.edition.record().outdated_columns())
    columns->Rebuild(MembersOf(view.edition), Columns::NewIds::kProvisional);
  return columns->Place(view);
}

Columns::Members MembersOf(const StoredEdition& edition) {
  return [&edition](const std::function<void(const Result&)>& visit) {
    edition.ForEach([&](const v1::Spectrum& spectrum) {
      if (edition.membership().InMatrix(spectrum)) visit(edition.Load(spectrum));
    });
  };
}

}  // namespace peakd
