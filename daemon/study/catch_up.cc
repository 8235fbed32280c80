#include "daemon/study/catch_up.h"

#include <utility>

#include "daemon/study/columns/columns.h"
#include "daemon/study/references.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/version.h"

namespace peakd {
namespace {

void RecalibrateOutdated(const StoredEdition& edition, Version version, const std::function<void(Command)>& run,
                         const std::stop_token& stop) {
  // Few enough to hold up no other study, and enough to be worth a sync.
  constexpr size_t kPerCommand = 16;
  References references(*edition.method());
  edition.ForEach([&](const v1::Spectrum& spectrum) { references.Update(spectrum, true); });
  std::vector<std::string> origins;
  edition.ForEach([&](const v1::Spectrum& spectrum) {
    if (stop.stop_requested() || !references.IsOutdated(spectrum)) return;
    origins.push_back(spectrum.acquisition().origin());
    if (origins.size() == kPerCommand) run(command::Recalibrate{edition.number(), std::exchange(origins, {})});
  });
  if (!stop.stop_requested()) run(command::Recalibrate{edition.number(), std::move(origins), version});
}

}  // namespace

void CatchUp(const EditionState& edition, const StoreReader& store, const std::function<void(Command)>& run,
             const std::stop_token& stop) {
  const StoredEdition stored = edition.stored.In(store);
  // Calibration comes first, since it moves the peaks that the columns are formed from.
  if (edition.outdated_calibrations != Version::kNone) {
    RecalibrateOutdated(stored, edition.outdated_calibrations, run, stop);
  } else if (edition.outdated_columns != Version::kNone) {
    std::unique_ptr<Columns> columns = Columns::Open(stored);
    columns->Rebuild(
        [&](const auto& visit) {
          stored.ForEach([&](const v1::Spectrum& spectrum) {
            if (!stop.stop_requested() && stored.membership().InMatrix(spectrum)) visit(stored.Load(spectrum));
          });
        },
        Columns::NewIds::kLasting);
    if (!stop.stop_requested())
      run(command::InstallColumns{stored.number(), {edition.outdated_columns, edition.backlog, std::move(columns)}});
  }
}

}  // namespace peakd
