#include <fmt/format.h>
#include <unistd.h>

#include "daemon/commands/commands.h"
#include "daemon/configuration/configuration.h"
#include "daemon/configuration/study_settings.h"
#include "daemon/identify/engines.h"
#include "daemon/server/keys/keyring.h"
#include "daemon/settings/run_rules.h"
#include "daemon/study/sample_assigner.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/tables/sample_sheet.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

void CheckSheet(const StudySettings& settings, Configuration& config) {
  try {
    if (!settings.sheet) return;
    const SampleAssigner assigner(ReadSampleSheet(*settings.sheet, settings.reading.options.encoding()), "");
    config.notes.insert(config.notes.end(), assigner.sheet().warnings().begin(), assigner.sheet().warnings().end());
  } catch (const InputError& error) {
    config.faults.insert(fmt::format("samples.sheet: {}", error.what()));
  }
}

void CheckIdentification(const RunRules& rules, Configuration& config) {
  for (const auto& [key, path] :
       {std::pair("identify.fasta", rules.search.fasta), {"identify.results", rules.results}}) {
    if (!path.empty() && access(path.c_str(), R_OK) != 0)
      config.faults.insert(fmt::format("{}: {} cannot be read; correct the path", key, Printable(path)));
  }
  try {
    if (!rules.search.fasta.empty()) FindEngine(rules.search.engine);
  } catch (const InputError& error) {
    config.notes.push_back(fmt::format("for LC-MS runs, {}", error.what()));
  }
}

// The daemon waits for folders and sheets that are not there yet, but whoever asks for a check wants to know.
void CheckPlaces(Configuration& config) {
  std::error_code error;
  for (const auto& watch : config.watches) {
    const fs::directory_iterator listing(watch.options.root, error);
    if (error)
      config.faults.insert(
          fmt::format("watch {}: {}; create or mount it", Printable(watch.options.root.string()), error.message()));
  }
  fs::path existing = config.data;
  while (existing.has_relative_path() && !fs::exists(existing, error)) existing = existing.parent_path();
  if (!config.data.empty() && (!fs::is_directory(existing, error) || access(existing.c_str(), W_OK) != 0)) {
    config.faults.insert(fmt::format("data: {} is not a folder that this user can write to; choose another",
                                     Printable(existing.string())));
  }
  try {
    if (!config.keys.empty()) static_cast<void>(Keyring(config.keys));
  } catch (const UsageError& error) {
    config.faults.insert(fmt::format("security.keys: {}", error.what()));
  }
  CheckSheet(config.defaults, config);
  CheckIdentification(config.defaults.rules->runs, config);
  for (const auto& [name, settings] : config.studies) {
    CheckSheet(settings, config);
    CheckIdentification(settings.rules->runs, config);
  }
}

}  // namespace

int Check(const ConfigSources& sources) {
  Configuration config = ReadConfiguration(sources);
  CheckPlaces(config);
  for (const std::string& note : config.notes) PrintMessage("note: " + note);
  for (const std::string& fault : config.faults) PrintMessage(fault);
  if (!config.faults.empty()) throw UsageError("the configuration has {} fault(s)", config.faults.size());
  PrintMessage(fmt::format("the configuration is sound: {} watch(es), {} study table(s)", config.watches.size(),
                           config.studies.size()));
  return 0;
}

}  // namespace peakd
