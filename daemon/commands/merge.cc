#include <fmt/format.h>

#include <map>

#include "daemon/commands/commands.h"
#include "daemon/commands/merge_sources.h"
#include "daemon/commands/offline_study.h"
#include "daemon/commands/sheet_joiner.h"
#include "daemon/configuration/configuration.h"
#include "daemon/ingest/spool.h"
#include "daemon/process/result.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/settings.h"
#include "daemon/study/columns/run_links.h"
#include "daemon/study/command.h"
#include "protocol/console.h"
#include "protocol/text.h"
#include "store/store.h"
#include "watchers/discovery.h"

namespace peakd {
namespace {

void AddIdentifications(const v1::Spectrum& run, const v1::Identifications& found, OfflineStudy& target) {
  const double fdr = target.writer().views().State(target.name())->rules->runs.fdr;
  target.writer().Run(target.name(), command::SetIdentifications{run, found, CountPeptides(found, fdr)});
}

// What one copy of a spectrum has and the other lacks is kept, so that the order of the stores does not matter.
void Reconcile(const v1::Spectrum& copy, const std::optional<v1::Identifications>& found, OfflineStudy& target) {
  if (!copy.excluded() && !copy.restored() && !found && !copy.raw_kept()) return;
  const bool unidentified =
      target.store().Get(keys::Identifications(copy.id())).value_or(v1::Identifications()).matches().empty();
  const auto twin = target.writer().views().View(target.name()).edition.Find(copy.acquisition().origin());
  if (!twin) return;
  if (copy.raw_kept() && !twin->raw_kept()) target.writer().Run(target.name(), command::NoteRawKept{*twin});
  if (found && unidentified) AddIdentifications(*twin, *found, target);
  if (copy.excluded() && !twin->excluded())
    target.writer().Run(target.name(), command::SetExcluded{*twin, true, copy.exclusion_note()});
  if (copy.restored() && !twin->excluded() && !twin->restored())
    target.writer().Run(target.name(), command::SetExcluded{*twin, false});
}

// Returns the number of duplicates.
size_t CopySpectra(const Store& from, const MergeSource& source, Spool& spool, SheetJoiner* sheets,
                   OfflineStudy& target) {
  const uint32_t edition = source.study.edition().number();
  const uint32_t study_id = target.writer().Open(target.name()).study_id;
  const std::string label = Printable(Resolve(source.folder).filename().string());
  size_t duplicates = 0;
  from.Scan(keys::Spectra(edition), [&](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
    Result result{spectrum};
    const auto found = from.Get(keys::Identifications(spectrum.id()));
    const bool adopted = spool.Adopt(study_id, from, label, result.spectrum);
    if (sheets != nullptr) sheets->AddSpectrum(spectrum.acquisition(), result.spectrum.acquisition());
    if (!adopted) {
      Reconcile(result.spectrum, found, target);
      ++duplicates;
      return true;
    }
    if (spectrum.state() != v1::STATE_FAILED) result.peaks = from.Require(keys::Peaks(edition, spectrum.id()));
    result.background = from.Get(keys::Background(edition, spectrum.id()));
    target.writer().Run(target.name(), command::Adopt{result});
    if (found) AddIdentifications(result.spectrum, *found, target);
    return true;
  });
  return duplicates;
}

// So that a watch on the merged study neither reads everything again, nor brings back what was removed.
void CopyWatchMarks(const Store& from, const MergeSource& source, OfflineStudy& target) {
  const uint32_t study_id = target.writer().Open(target.name()).study_id;
  Batch batch = target.store().NewBatch();
  from.Scan(keys::WatchMark(source.study.id(), ""), [&](std::string_view origin, const v1::WatchMark& mark) {
    if (!target.store().Has(keys::WatchMark(study_id, origin))) batch.Put(keys::WatchMark(study_id, origin), mark);
    return true;
  });
  target.store().Write(batch);
}

void KeepFrozenColumns(const std::vector<MergeSource>& sources, OfflineStudy& target) {
  std::map<std::string, v1::FeatureSet> different;
  for (const MergeSource& source : sources) {
    if (source.study.has_frozen()) different.emplace(source.study.frozen().SerializeAsString(), source.study.frozen());
  }
  if (different.empty()) return;
  if (different.size() == 1) target.writer().Run(target.name(), command::Freeze{different.begin()->second});
  PrintMessage(different.size() > 1 ? "note: the studies are frozen with different features, so the merged one is not; "
                                      "matrix.features can fix its columns"
                                    : "note: the merged study has the frozen features of its input");
}

}  // namespace

int Merge(const ConfigSources& sources, const std::vector<std::string>& stores, const std::vector<std::string>& from,
          const OfflineOutput& output) {
  const Configuration config = RequireConfiguration(sources);
  const std::vector<MergeSource> studies = FindSources(stores, from);
  // Files of masses have been read by now, as they were for the stored methods.
  Settings given = OfScope(config.given, SettingInfo::Scope::kMethod);
  for (auto& [key, values] : given) values = config.defaults.rules->settings.at(key);
  RequireOneMethod(studies, FromList(ToList(given)));
  OfflineStudy target(output, config.With(output.study, studies[0].Method()));

  Spool spool(target.store(), {.keep_raw = !output.store.empty() && config.pipeline.spool.keep_raw,
                               .keep_runs = config.defaults.rules->runs.Identifies()});
  SheetJoiner sheets(config.defaults.rules->pattern);
  size_t duplicates = 0;
  for (const MergeSource& source : studies) {
    const Store store = source.Open();
    sheets.AddStore(source.folder, store.Get(keys::Sheet(source.study.id())).value_or(v1::Sheet()));
    duplicates += CopySpectra(store, source, spool, config.defaults.sheet ? nullptr : &sheets, target);
    CopyWatchMarks(store, source, target);
  }
  const auto sheet = config.defaults.sheet ? std::nullopt : sheets.Join();
  if (sheet) target.writer().Run(target.name(), command::SetSheet{*sheet});
  if (!config.defaults.rules->features) KeepFrozenColumns(studies, target);
  if (duplicates > 0)
    PrintMessage(fmt::format("note: {} spectra were in more than one store and count once", duplicates));
  target.Finish(config.pipeline.workers);
  return 0;
}

}  // namespace peakd
