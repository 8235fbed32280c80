#include "clients/peakctl/commands.h"
#include "protocol/assignments.h"
#include "protocol/command_line.h"
#include "protocol/counted.h"
#include "protocol/event_text.h"
#include "protocol/json.h"
#include "protocol/text.h"
#include "protocol/tsv.h"
#include "watchers/tables/sample_sheet.h"

namespace peakd {
namespace {

// Declares the commands. Only one runs, so they share the members that their options are parsed into.
class Peakctl {
 public:
  Peakctl() {
    line_.app().fallthrough();
    line_.app()
        .add_option("--connect", options_.endpoint, "The daemon's request address")
        ->envname("PEAKD_CONNECT")
        ->capture_default_str();
    line_.app()
        .add_option("--timeout", timeout_s_, "Seconds for which the daemon may be silent")
        ->check(CLI::Range(0.01, 1e6))
        ->capture_default_str();
    line_.app()
        .add_option("--key", options_.key, "This client's secret file from peakd keys")
        ->type_name("FILE")
        ->envname("PEAKD_KEY");
    AddIngest();
    AddReading();
    AddCuration();
    AddUpkeep();
  }

  int Run(int argc, char** argv) { return line_.Run(argc, argv); }

 private:
  // The client is made when the command runs, since its options are not parsed before.
  CLI::App& Add(const std::string& name, const std::string& description, const std::function<int(Client&)>& action) {
    return line_.Add(name, description, [this, action] {
      options_.timeout = std::chrono::milliseconds(std::lround(timeout_s_ * 1000));
      study_ = Printable(study_);
      Client client(options_);
      return action(client);
    });
  }

  CLI::App& AddForStudy(const std::string& name, const std::string& description,
                        const std::function<int(Client&)>& action) {
    CLI::App& command = Add(name, description, action);
    command.add_option("--study", study_, "Name of the study")->type_name("NAME")->required();
    return command;
  }

  // For a command that is one request with nothing to show.
  CLI::App& AddRequest(const std::string& name, const std::string& description,
                       const std::function<void(Client&, v1::Request&)>& fill) {
    return AddForStudy(name, description, [fill](Client& client) {
      v1::Request request;
      fill(client, request);
      client.Call(request);
      return 0;
    });
  }

  CLI::App& NamesSpectrum(CLI::App& command) {
    command.add_option("SPECTRUM", name_, "Its source as in spectra.tsv, or its number")->required();
    return command;
  }

  v1::SpectrumRequest Spectrum() const {
    v1::SpectrumRequest request;
    request.set_study(study_);
    request.set_spectrum(Printable(name_));
    request.set_note(Printable(note_));
    return request;
  }

  void AddIngest() {
    CLI::App& push = AddForStudy("push", "Send acquisitions; exits 0 once all are acknowledged",
                                 [this](Client& client) { return PushInputs(client, study_, words_, converter_); });
    push.add_option("INPUT", words_, "Files, acquisition folders or folders above them")->required();
    push.add_option_function<std::string>(
            "--converter",
            [this](const std::string& list) {
              const v1::Setting command = ParseAssignment("converter=" + list);
              converter_.command.assign(command.values().begin(), command.values().end());
            },
            "For closed formats, a command to run here, such as '[msconvert,{input},-o,{outdir}]'")
        ->type_name("LIST");
    Add("wait", "Return when nothing is queued or being processed", [](Client& client) {
      client.Wait();
      return 0;
    });
  }

  void AddReading() {
    Add("status", "Show the daemon's studies and watches", [this](Client& client) {
      return ShowStatus(client, json_);
    }).add_flag("--json", json_, "As JSON");

    CLI::App& events = Add("events", "Print events, one JSON object a line, and follow new ones",
                           [this](Client& client) { return ShowEvents(client, filter_); });
    auto* from = events.add_option("--from", filter_.from, "First event number")->capture_default_str();
    events.add_flag("--new", filter_.only_new, "Start after the latest event")->excludes(from);
    events.add_option("--count", filter_.count, "Stop after this many");
    events.add_flag("!--no-follow", filter_.follow, "Stop at the latest event");
    events.add_option("--type", filter_.type, "Only types that start with this");
    events.add_option("--study", filter_.study, "Only this study's");
    events.add_flag("--text", filter_.text, "As sentences, not JSON");

    CLI::App& snapshot = AddForStudy("snapshot", "Write the study's matrices and tables", [this](Client& client) {
      const v1::Manifest manifest = client.Snapshot(study_, out_, words_);
      for (const std::string& warning : manifest.warnings()) PrintMessage("warning: " + warning);
      PrintMessage(fmt::format("{} by {}, as of event {}, written to {}", Counted(manifest.samples(), "sample"),
                               Counted(manifest.features(), "feature"), manifest.last_event(), Printable(out_)));
      return 0;
    });
    snapshot.add_option("--out", out_, "Folder for the snapshot")->type_name("DIR")->required();
    snapshot.add_option("--formats", words_, "Also write any of csv, msstats, metaboanalyst, mzml")->delimiter(',');

    CLI::App& compare =
        AddForStudy("compare", "Compare groups of the live study and write a report", [this](Client& client) {
          if (std::filesystem::exists(std::filesystem::path(out_) / "features.tsv"))
            throw UsageError("{} is a snapshot, which the comparison would replace; name another folder",
                             Printable(out_));
          v1::Request request;
          (*request.mutable_compare() = compare_.Request()).set_study(study_);
          const v1::Manifest manifest = client.Download(request, out_);
          for (const std::string& finding : manifest.findings()) PrintMessage(finding);
          for (const std::string& warning : manifest.warnings()) PrintMessage("warning: " + warning);
          PrintMessage(fmt::format("open {}/report.html", Printable(out_)));
          return 0;
        });
    compare.add_option("--out", out_, "Folder for the tables and the report")->type_name("DIR")->required();
    compare_.AddTo(compare);

    CLI::App& peaks = NamesSpectrum(AddForStudy("peaks", "Print a stored peak list", [this](Client& client) {
      v1::Request request;
      *request.mutable_spectrum() = Spectrum();
      const v1::SpectrumReply reply = client.Call(request).spectrum();
      if (!reply.spectrum().reason().empty()) PrintMessage("note: " + reply.spectrum().reason());
      PrintData(json_ ? ToJson(reply) + "\n" : (members_ ? MemberTable : PeakTable)(reply.peaks()));
      return 0;
    }));
    peaks.add_flag("--json", json_, "The whole record, with quality and calibration");
    peaks.add_flag("--members", members_, "List each peak-bag's sub-spectra instead");

    NamesSpectrum(AddForStudy("raw", "Fetch a spectrum's raw input back",
                              [this](Client& client) { return SaveRaw(client, Spectrum(), out_); }))
        .add_option("--out", out_, "A new folder")
        ->type_name("DIR")
        ->required();
  }

  void AddCuration() {
    AddRequest("samples", "Give the study a sample sheet, in place of any earlier one",
               [this](Client& client, v1::Request& request) {
                 request.mutable_read_options()->set_study(study_);
                 const v1::Sheet sheet =
                     ReadSampleSheet(name_, client.Call(request).read_options().options().encoding());
                 for (const std::string& warning : sheet.warnings()) PrintMessage("warning: " + warning);
                 request.mutable_set_sheet()->set_study(study_);
                 *request.mutable_set_sheet()->mutable_sheet() = sheet;
               })
        .add_option("SHEET", name_, "CSV, TSV or SDRF")
        ->required();

    NamesSpectrum(AddRequest("exclude", "Keep a spectrum out of the matrix",
                             [this](Client& /*client*/, v1::Request& r) { *r.mutable_exclude() = Spectrum(); }))
        .add_option("--note", note_, "Why; shown in spectra.tsv");
    NamesSpectrum(AddRequest("restore", "Undo an exclusion", [this](Client& /*client*/, v1::Request& r) {
      *r.mutable_restore() = Spectrum();
    })).add_option("--note", note_, "Why; kept in the events");
    NamesSpectrum(AddRequest("remove", "Remove a spectrum from a study for good",
                             [this](Client& /*client*/, v1::Request& r) { *r.mutable_remove() = Spectrum(); }));
    AddRequest("freeze", "Fix the feature set, so that new samples get the same columns",
               [this](Client& /*client*/, v1::Request& r) { r.mutable_freeze()->set_study(study_); });
    AddRequest("unfreeze", "Let the feature set follow the spectra again",
               [this](Client& /*client*/, v1::Request& r) { r.mutable_unfreeze()->set_study(study_); });
    AddRequest("qc-reference", "Choose the spectra that set the control limits",
               [this](Client& /*client*/, v1::Request& request) {
                 request.mutable_set_qc_reference()->set_study(study_);
                 for (const std::string& pattern : words_)
                   request.mutable_set_qc_reference()->add_patterns(Printable(pattern));
               })
        .add_option("PATTERN", words_, "For their sources; with none, the next good spectra");
    AddRequest("reprocess", "Process the study again with the configured method; follow with peakctl wait",
               [this](Client& /*client*/, v1::Request& request) {
                 request.mutable_reprocess()->set_study(study_);
                 for (const std::string& text : words_)
                   *request.mutable_reprocess()->add_settings() = ParseAssignment(text);
               })
        .add_option("--set", words_, "Change a method setting; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
  }

  void AddUpkeep() {
    CLI::App& acknowledge =
        Add("acknowledge", "Say that an alert has been seen; it stays until its cause is gone", [this](Client& client) {
          v1::Request request;
          request.mutable_acknowledge()->set_kind(Printable(name_));
          request.mutable_acknowledge()->set_subject(study_);
          request.mutable_acknowledge()->set_note(Printable(note_));
          client.Call(request);
          return 0;
        });
    acknowledge.add_option("KIND", name_, "Such as drift or failures; peakctl status shows it")->required();
    acknowledge.add_option("SUBJECT,--study", study_, "Its study or folder, if several of that kind are active");
    acknowledge.add_option("--note", note_, "What is being done; kept in the events");
    Add("backup", "Copy the running daemon's whole store; into an earlier backup, only what is new",
        [this](Client& client) {
          const v1::Manifest manifest = client.Backup(out_);
          PrintMessage(fmt::format("the store, with all events up to {}, was copied to {}", manifest.last_event(),
                                   Printable(out_)));
          return 0;
        })
        .add_option("--out", out_, "Folder for the backup, best on another disk")
        ->type_name("DIR")
        ->required();
    Add("verify", "Rebuild each matrix from its peak lists and compare, and check all checksums", [](Client& client) {
      v1::Request request;
      request.mutable_verify();
      const v1::VerifyReply reply = client.Call(request).verify();
      for (const std::string& fault : reply.faults()) PrintMessage(fault);
      PrintMessage(VerifyText(reply));
      return reply.faults().empty() ? 0 : 1;
    });
    Add("reload", "Have the daemon read its configuration and keys again, as SIGHUP does", [](Client& client) {
      v1::Request request;
      request.mutable_reload();
      PrintMessage("reloaded: " + client.Call(request).reload().message());
      return 0;
    });
  }

  CommandLine line_{"peakctl", "Talks to a running peakd."};
  ClientOptions options_;
  double timeout_s_ = 5;
  std::string study_;
  std::string name_;
  std::string note_;
  std::string out_;
  std::vector<std::string> words_;
  bool json_ = false;
  bool members_ = false;
  EventFilter filter_;
  CompareFlags compare_;
  ConverterOptions converter_;
};

}  // namespace
}  // namespace peakd

int main(int argc, char** argv) {
  return peakd::RunCommand("peakctl", [&] { return peakd::Peakctl().Run(argc, argv); });
}
