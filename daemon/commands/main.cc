#include <malloc.h>

#include <thread>

#include "daemon/commands/commands.h"
#include "daemon/configuration/configuration.h"
#include "protocol/command_line.h"
#include "protocol/console.h"

namespace peakd {
namespace {

// Samples come and go by the megabyte. Memory that is handed back to the kernel each time must be faulted in again, and
// an arena for each thread would keep a share of it for each.
void KeepFreedMemory() {
  constexpr int kMegabyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 16 * kMegabyte);
  mallopt(M_TRIM_THRESHOLD, 32 * kMegabyte);
  mallopt(M_TOP_PAD, 4 * kMegabyte);
  mallopt(M_ARENA_MAX, static_cast<int>(std::thread::hardware_concurrency()) + 2);
}

int Main(int argc, char** argv) {
  KeepFreedMemory();
  CommandLine line("peakd", "Turns mass spectra into peak lists and a profile matrix as they are acquired.");
  ConfigSources sources;
  std::vector<std::string> inputs;
  std::string input;
  std::string out;
  size_t index = 0;
  std::string shard;
  OfflineOutput output;
  std::vector<std::string> words;

  const auto add = [&](const std::string& name, const std::string& description,
                       std::function<int()> action) -> CLI::App& {
    CLI::App& command = line.Add(name, description, std::move(action));
    command.add_option("--config", sources.file, "Configuration file (TOML)")->type_name("FILE");
    command.add_option("--set", sources.assignments, "Override a setting; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    return command;
  };
  // Quoted, so that a path in square brackets is not taken for a list.
  const auto shorthand = [&](CLI::App& command, const std::string& flag, const std::string& key,
                             const std::string& description) {
    return command.add_option_function<std::string>(
        flag, [&sources, key](const std::string& value) { sources.assignments.push_back(key + "='" + value + "'"); },
        description);
  };

  CLI::App& serve = add("serve", "Run the daemon", [&] { return Serve(sources); });
  CLI::App& check = add("check", "Validate the configuration and name each fault", [&] { return Check(sources); });
  for (CLI::App* command : {&serve, &check}) {
    shorthand(*command, "--data", "data", "Folder for the store")->type_name("DIR");
    command->add_option("--watch", sources.watches, "Folder to watch, as a study named after it; may be repeated")
        ->type_name("DIR");
  }

  CLI::App& batch = add("batch", "Process files or folders and write a snapshot",
                        [&] { return RunBatch(sources, inputs, shard, output); });
  batch.add_option("INPUT", inputs, "Files, acquisition folders or folders above them")->required();
  batch.add_option("--shard", shard, "Take only the I-th of N parts of the inputs, for peakd merge")->type_name("I/N");
  CLI::App& merge = add("merge", "Join stores, backups or shards that have one method into one study",
                        [&] { return Merge(sources, inputs, words, output); });
  merge.add_option("STORE", inputs, "Data folders that no daemon has open, backups or shards")->required();
  merge.add_option("--from", words, "A study to take, where a store has several; may be repeated")
      ->type_name("NAME")
      ->allow_extra_args(false);
  for (CLI::App* command : {&batch, &merge}) {
    command->add_option("--out", output.snapshot, "Folder for the snapshot")->type_name("DIR");
    command->add_option("--store", output.store, "A new data folder, to merge or to serve")->type_name("DIR");
    command->add_option("--study", output.study, "The study's name")->type_name("NAME")->capture_default_str();
    shorthand(*command, "--samples", "samples.sheet", "Sample sheet (CSV, TSV, SDRF or .xlsx)")->type_name("SHEET");
    shorthand(*command, "--model", "predict.model", "A comparison's folder, to predict each sample's group")
        ->type_name("DIR");
  }

  CLI::App& verify =
      add("verify", "Check a store or a backup that no daemon has open", [&] { return VerifyStore(sources, input); });
  verify.add_option("STORE", input, "A data folder or a backup; by default the configured folder");
  CLI::App& restore = add("restore", "Make a data folder from a backup", [&] { return Restore(sources, input); });
  restore.add_option("BACKUP", input, "A folder from peakctl backup")->required();
  for (CLI::App* command : {&verify, &restore})
    shorthand(*command, "--data", "data", "Folder of the store")->type_name("DIR");

  line.Add("settings", "List every setting with its default", PrintSettings);

  CLI::App& keys = line.Add("keys", "Make the daemon's key, its HTTP token, and keys for clients",
                            [&] { return MakeKeys(out, words); });
  keys.add_option("CLIENT", words, "NAME:RIGHTS, with any of push, read and admin, or all; such as pc:push");
  keys.add_option("--out", out, "The folder for security.keys")->type_name("DIR")->required();

  CompareFlags flags;
  CLI::App& compare = add("compare", "Compare groups of a snapshot and write a report",
                          [&] { return Compare(sources, input, flags.Request(), out); });
  compare.add_option("SNAPSHOT", input, "A snapshot folder")->required();
  compare.add_option("--out", out, "Folder for the tables and the report")->type_name("DIR")->required();
  flags.AddTo(compare);

  bool members = false;
  CLI::App& peaks =
      add("peaks", "Print one acquisition's peak list", [&] { return PrintPeaks(sources, input, index, members); });
  peaks.add_flag("--members", members, "List each peak-bag's sub-spectra instead");
  for (CLI::App* command :
       {&peaks, &add("trace", "Print one acquisition's profile", [&] { return PrintTrace(sources, input, index); }),
        &add("mgf", "Print an LC-MS run's fragment spectra as MGF", [&] { return PrintMgf(sources, input, index); })}) {
    command->add_option("INPUT", input, "A file or an acquisition's folder")->required();
    command->add_option("--index", index, "Which of several spectra, from 1")->check(CLI::PositiveNumber);
  }
  return line.Run(argc, argv);
}

}  // namespace
}  // namespace peakd

int main(int argc, char** argv) {
  return peakd::RunCommand("peakd", [&] { return peakd::Main(argc, argv); });
}
