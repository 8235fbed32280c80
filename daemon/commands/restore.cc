// The commands that look after a store while no daemon has it.
#include <fmt/format.h>

#include "daemon/commands/cleanup_on_signal.h"
#include "daemon/commands/commands.h"
#include "daemon/configuration/configuration.h"
#include "daemon/export/comparison/report.h"
#include "daemon/study/event_log.h"
#include "daemon/upkeep/store_folders.h"
#include "daemon/upkeep/verification.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/event_text.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"
#include "store/store.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

void Report(const v1::VerifyReply& reply) {
  for (const std::string& fault : reply.faults()) PrintMessage(fault);
  if (!reply.faults().empty()) throw Error("{}", VerifyText(reply));
  PrintMessage(VerifyText(reply));
}

}  // namespace

int VerifyStore(const ConfigSources& sources, const std::string& folder) {
  const fs::path path = folder.empty() ? RequireConfiguration(sources).data : fs::path(folder);
  if (path.empty()) throw UsageError("name a data folder or a backup, or give a configuration that has one");
  CheckIfBackup(path);
  Report(Verify(Store(StoreIn(path), {.read_only = true})));
  return 0;
}

int Restore(const ConfigSources& sources, const std::string& backup) {
  const Configuration config = RequireConfiguration(sources);
  if (config.data.empty()) throw UsageError("restore needs a folder for the store; give --data DIR");
  CleanupOnSignal cleanup;
  NewStore target(config.data);
  cleanup.Add(target.path());
  for (const v1::Manifest::File& file : CheckBackup(backup)) {
    fs::copy_file(fs::path(backup) / file.name(), target.path() / file.name());
    fs::permissions(target.path() / file.name(), fs::perms::owner_write, fs::perm_options::add);
  }
  {
    Store store(target.path());
    Report(Verify(store));
    EventLog log(store, {});
    Batch batch = store.NewBatch();
    log.Write(batch,
              {NewEvent("store.restored", "", fmt::format("from a backup that ends at event {}", log.written()))});
    log.Flush();
  }
  target.Publish();
  PrintMessage(
      fmt::format("restored into {}; watched folders catch up at the next start, and later pushes must be sent again",
                  Printable(config.data.string())));
  return 0;
}

}  // namespace peakd
