#include <fmt/format.h>

#include "daemon/service/merge_sources.h"
#include "daemon/service/offline_study.h"
#include "daemon/service/sheet_joiner.h"
#include "protocol/console.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// What one copy of a spectrum has and the other lacks is kept, so that the order of the stores does not matter.
void Reconcile(const v1::Spectrum& copy, const std::optional<v1::Identifications>& found, OfflineStudy& target) {
  if (!copy.excluded() && !found && !copy.raw_kept()) return;
  const bool unidentified =
      target.store().Get(keys::Identifications(copy.id())).value_or(v1::Identifications()).matches().empty();
  target.ledger().With(target.name(), [&](Study& study) {
    v1::Spectrum twin = study.Find(copy.acquisition().origin());
    if (copy.raw_kept() && !twin.raw_kept()) study.NoteRawKept(twin);
    if (found && unidentified) study.SetIdentifications(twin, *found);
    if (copy.excluded() && !twin.excluded()) study.SetExcluded(twin, true, copy.exclusion_note());
  });
  target.ledger().Flush();
}

// Returns the number of duplicates.
size_t CopySpectra(const Store& from, const MergeSource& source, Spool& spool, SheetJoiner* sheets,
                   OfflineStudy& target) {
  const uint32_t edition = source.study.edition().number();
  const uint32_t study_id = target.ledger().Open(target.name()).study_id;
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
    target.ledger().With(target.name(), [&](Study& study) {
      study.Adopt(result);
      if (found) study.SetIdentifications(result.spectrum, *found);
    });
    target.ledger().Flush();
    return true;
  });
  return duplicates;
}

// So that a watch on the merged study neither reads everything again, nor brings back what was removed.
void CopyWatchMarks(const Store& from, const MergeSource& source, OfflineStudy& target) {
  const uint32_t study_id = target.ledger().Open(target.name()).study_id;
  Batch batch = target.store().NewBatch();
  from.Scan(keys::WatchMark(source.study.id(), ""), [&](std::string_view origin, const v1::WatchMark& mark) {
    if (!target.store().Has(keys::WatchMark(study_id, origin))) batch.Put(keys::WatchMark(study_id, origin), mark);
    return true;
  });
  target.store().Write(batch);
}

void KeepFrozenColumns(const std::vector<MergeSource>& sources, Study& study) {
  std::set<std::string> different;
  for (const MergeSource& source : sources) {
    if (source.study.has_frozen() && different.insert(source.study.frozen().SerializeAsString()).second)
      study.Freeze(source.study.frozen());
  }
  if (different.size() > 1) study.SetFrozen(false);
  if (different.empty()) return;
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
  for (auto& [key, values] : given) values = config.defaults.profile->settings.at(key);
  RequireOneMethod(studies, FromList(ToList(given)));
  OfflineStudy target(output, config.With(output.study, studies[0].Method()));

  Spool spool(target.store(), {.keep_raw = !output.store.empty() && config.pipeline.spool.keep_raw,
                               .keep_runs = config.defaults.profile->runs.Identifies()});
  SheetJoiner sheets(config.defaults.profile->pattern);
  size_t duplicates = 0;
  for (const MergeSource& source : studies) {
    const Store store = source.Open();
    sheets.AddStore(source.folder, store.Get(keys::Sheet(source.study.id())).value_or(v1::Sheet()));
    duplicates += CopySpectra(store, source, spool, config.defaults.sheet ? nullptr : &sheets, target);
    CopyWatchMarks(store, source, target);
  }
  const auto sheet = config.defaults.sheet ? std::nullopt : sheets.Join();
  target.ledger().With(target.name(), [&](Study& study) {
    study.Settle();
    if (sheet) study.SetSheet(*sheet, std::nullopt);
    if (!config.defaults.profile->features) KeepFrozenColumns(studies, study);
  });
  if (duplicates > 0)
    PrintMessage(fmt::format("note: {} spectra were in more than one store and count once", duplicates));
  target.Finish(config.pipeline.workers);
  return 0;
}

}  // namespace peakd
