#include <thread>

#include "clients/cpp/bruker_writer.h"
#include "clients/cpp/client.h"
#include "clients/peaksim/plate.h"
#include "protocol/command_line.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"

namespace peakd::sim {
namespace {

namespace fs = std::filesystem;

struct Options {
  PlateOptions plate;
  std::string out;
  std::string study;
  ClientOptions client;
  double interval_s = 0;
};

void Save(const fs::path& path, const std::string& text) {
  OutputFile file(path);
  file.Write(text);
  file.Close();
}

void SendSheet(const Plate& plate, const std::string& study, Client& client) {
  v1::Request request;
  request.mutable_set_sheet()->set_study(study);
  v1::Sheet& sheet = *request.mutable_set_sheet()->mutable_sheet();
  sheet.set_name("peaksim");
  for (const char* column : {"file", "sample", "group"}) sheet.add_columns(column);
  for (const Plate::Spot& spot : plate.spots()) {
    v1::Sheet::Row& row = *sheet.add_rows();
    for (const std::string& cell : {spot.source, spot.sample, std::string(spot.is_case ? "case" : "control")})
      row.add_cells(cell);
  }
  client.Call(request);
}

// One sub-spectrum as an acquisition of its own.
RawAcquisition Position(const RawAcquisition& acquisition, size_t index) {
  RawAcquisition position{acquisition.header, acquisition.frame.substr(4 * acquisition.header.points() * index,
                                                                       4 * acquisition.header.points())};
  position.header.clear_subspectra();
  return position;
}

// Sub-spectra are streamed as a set, a position at a time.
void Push(const RawAcquisition& acquisition, const std::string& study, Client& client) {
  if (acquisition.Traces() == 1) {
    client.Push(study, acquisition);
    return;
  }
  const std::string id = fmt::format("{} {}", acquisition.header.source(), NowMs());
  client.BeginSet(study, id, acquisition.header);
  for (size_t i = 0; i < acquisition.Traces(); ++i) client.AddToSet(study, id, i, 0, Position(acquisition, i).frame);
  client.EndSet(study, id, acquisition.Traces());
}

// Sub-spectra become the numbered runs of a flex spot.
void Write(const RawAcquisition& acquisition, const fs::path& folder) {
  if (acquisition.Traces() == 1) return WriteBrukerFolder(acquisition, folder);
  for (size_t i = 0; i < acquisition.Traces(); ++i)
    WriteBrukerFolder(Position(acquisition, i), folder / std::to_string(i + 1) / "1SLin");
}

int Simulate(const Options& options) {
  if (options.out.empty() && options.study.empty())
    throw UsageError("give --out DIR to write folders, or --push STUDY to send them to the daemon");
  const Plate plate(options.plate);
  const fs::path out = options.out;
  if (!out.empty()) {
    if (fs::exists(out / "truth.json"))
      throw UsageError("{} holds a simulated plate already; name a new folder", Printable(options.out));
    fs::create_directories(out);
    Save(out / "truth.json", plate.TruthJson());
    Save(out / "samples.tsv", plate.SampleSheet());
  }
  std::optional<Client> client;
  if (!options.study.empty()) SendSheet(plate, options.study, client.emplace(options.client));
  Progress progress("measured");
  const auto start = std::chrono::steady_clock::now();
  for (size_t i = 0; i < plate.spots().size(); ++i) {
    const RawAcquisition acquisition = plate.Measure(i);
    std::this_thread::sleep_until(start + std::chrono::duration<double>(options.interval_s * static_cast<double>(i)));
    if (client) {
      Push(acquisition, options.study, *client);
    } else {
      Write(acquisition, out / acquisition.header.source());
    }
    if (options.interval_s == 0) progress.Show(i + 1, plate.spots().size());
  }
  PrintMessage(
      fmt::format("{} spots {}", plate.spots().size(), client ? "pushed" : "written to " + Printable(options.out)));
  return 0;
}

int Main(int argc, char** argv) {
  CommandLine line("peaksim", "A virtual instrument: measures a plate of controls and cases with known truth.");
  Options options;
  CLI::App& app = line.app();
  app.option_defaults()->always_capture_default();
  const std::map<std::string, Instrument> instruments = {{"linear", Instrument::kLinear},
                                                         {"reflector", Instrument::kReflector},
                                                         {"fticr", Instrument::kFticr},
                                                         {"subspectra", Instrument::kSubspectra}};
  std::string instrument = "reflector";
  app.add_option("--instrument", instrument, "Kind of instrument")->check(CLI::IsMember(instruments));
  app.add_option("--out", options.out, "Folder for truth.json, samples.tsv and, unless pushing, the Bruker folders")
      ->type_name("DIR");
  app.add_option("--push", options.study, "Push the spectra and their sheet to this study")->type_name("STUDY");
  app.add_option("--connect", options.client.endpoint, "The daemon's request address")->envname("PEAKD_CONNECT");
  app.add_option("--key", options.client.key, "A secret file from peakd keys, to push and administer")
      ->envname("PEAKD_KEY");
  app.add_option("--samples", options.plate.samples, "Samples in each group")->check(CLI::Range(1, 100000));
  app.add_option("--replicates", options.plate.replicates, "Spots of each sample")->check(CLI::Range(1, 100));
  app.add_option("--peptides", options.plate.peptides, "Peptides in each spot")->check(CLI::Range(0, 100000));
  app.add_option("--markers", options.plate.markers, "Peptides that differ between the groups")
      ->check(CLI::Range(0, 100000));
  app.add_option("--fold", options.plate.fold, "By how much they differ")->check(CLI::Range(1.0, 1000.0));
  app.add_option("--points", options.plate.points, "Length of a transient")->check(CLI::Range(1024, 1 << 25));
  app.add_option("--positions", options.plate.positions,
                 "Sub-spectra of a spot: runs in its folder, or parts of a streamed set")
      ->check(CLI::Range(2, 1024));
  app.add_option("--bad-every", options.plate.bad_every, "Spoil every so many spots")->check(CLI::NonNegativeNumber);
  app.add_option("--drift-from", options.plate.drift_from, "Shift the masses from this spot on")
      ->check(CLI::NonNegativeNumber);
  app.add_option("--drift-sd", options.plate.drift_sd, "By this many standard deviations of the usual drift");
  app.add_option("--interval", options.interval_s, "Seconds between spots")->check(CLI::Range(0.0, 86400.0));
  app.add_option("--seed", options.plate.seed, "Seed of the whole plate");
  return line.Run(argc, argv, [&] {
    options.plate.instrument = instruments.at(instrument);
    return Simulate(options);
  });
}

}  // namespace
}  // namespace peakd::sim

int main(int argc, char** argv) {
  return peakd::RunCommand("peaksim", [&] { return peakd::sim::Main(argc, argv); });
}
