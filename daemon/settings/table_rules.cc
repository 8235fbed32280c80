#include "daemon/settings/table_rules.h"

#include "daemon/settings/catalogue.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {

TableRules ReadTableRules(SettingsReader& settings) {
  TableRules rules{.min_replicates = settings.Get(setting::kReplicatesMin),
                   .max_replicates = settings.Get(setting::kReplicatesMax),
                   .drop_ruined = settings.Get(setting::kReplicatesDropRuined),
                   .only_listed = settings.Get(setting::kSamplesOnlyListed),
                   .presence = settings.Get(setting::kMatrixPresence),
                   .min_share = settings.Get(setting::kMatrixMinShare),
                   .undetected = settings.Get(setting::kMatrixUndetected),
                   .normalisation = settings.Get(setting::kMatrixNormalisation)};
  if (rules.max_replicates && *rules.max_replicates < rules.min_replicates)
    settings.Fault(setting::kReplicatesMax, "is below replicates.min");
  return rules;
}

void AddFormat(const std::string& format, TableRules& rules) {
  if (!std::set<std::string>{"csv", "msstats", "metaboanalyst", "mzml"}.contains(Lower(format))) {
    throw UsageError("snapshot.formats: there is no format '{}'; choose from csv, msstats, metaboanalyst, mzml",
                     Printable(format));
  }
  rules.formats.insert(Lower(format));
}

}  // namespace peakd
