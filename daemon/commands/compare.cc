#include <fmt/format.h>

#include "daemon/commands/commands.h"
#include "daemon/configuration/configuration.h"
#include "daemon/export/comparison/comparing.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"

namespace peakd {

int Compare(const ConfigSources& sources, const std::string& snapshot, const v1::Compare& request,
            const std::string& out) {
  const Configuration config = RequireConfiguration(sources);
  if (std::filesystem::exists(std::filesystem::path(out) / "features.tsv"))
    throw UsageError("{} is a snapshot, which the comparison would replace; name another folder", Printable(out));
  StagedFolder staged(out, std::string(kManifestName));
  const v1::Manifest manifest = CompareSnapshot(snapshot, config.defaults.compare, request, staged.path());
  staged.Publish(false);
  for (const std::string& finding : manifest.findings()) PrintMessage(finding);
  for (const std::string& warning : manifest.warnings()) PrintMessage("warning: " + warning);
  PrintMessage(fmt::format("{} features compared in {} samples; open {}/report.html", manifest.features(),
                           manifest.samples(), Printable(out)));
  return 0;
}

}  // namespace peakd
