#include "daemon/service/study_settings.h"

#include <algorithm>
#include <cmath>

#include "daemon/pipeline/messages.h"
#include "daemon/pipeline/processor.h"
#include "daemon/science/spectrum/calibrant_lists.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/feature_table.h"
#include "watchers/formats/mass_list.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> AsText(const std::vector<double>& masses) {
  std::vector<std::string> values;
  values.reserve(masses.size());
  for (const double mass : masses) values.push_back(fmt::format("{}", mass));
  return values;
}

bool Exists(const std::string& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

// Runs `read`, and turns bad input into a fault of the setting.
template <typename Read>
void Loading(SettingsReader& settings, std::string_view key, const Read& read) {
  try {
    read();
  } catch (const Error& error) {
    settings.AddFault(fmt::format("{}: {}: {}", key, Printable(settings.List(key).at(0)), error.what()));
  }
}

void ReadInput(SettingsReader& settings, StudySettings& study) {
  v1::ReadOptions& options = study.reading.options;
  const auto word = [&](std::string_view key, std::initializer_list<std::string_view> words) {
    return std::string(words.begin()[settings.Choice(key, words)]);
  };
  options.set_kind(word("input.kind", {"auto", "profile", "peak-list"}));
  options.set_fticr_formula(word("input.fticr_formula", {"auto", "two-term", "three-term"}));
  if (const auto encoding = settings.Text("input.encoding"); encoding && IsKnownCodePage(*encoding)) {
    options.set_encoding(*encoding);
  } else if (encoding) {
    settings.Fault("input.encoding", "is not an encoding that `iconv -l` lists, such as WINDOWS-1250");
  }
  options.set_subspectra_from(word("subspectra.from", {"none", "columns", "scans", "runs"}));
  study.discovery.join_runs = options.subspectra_from() == "runs";
  options.set_scans(word("input.scans", {"auto", "separate", "run"}));
  ConverterOptions& converter = study.reading.converter;
  converter.command = settings.List("converter.command");
  converter.timeout = settings.Duration("converter.timeout");
  const auto names_input = [](const std::string& argument) { return argument.find("{input}") != std::string::npos; };
  if (converter.command.size() == 1 ||
      (!converter.command.empty() && std::ranges::none_of(converter.command, names_input))) {
    settings.Fault("converter.command",
                   R"(is not a program and its arguments; write it like ["msconvert", "{input}", "-o", "{outdir}"])");
  }
  for (const std::string& extension : settings.List("converter.extensions"))
    converter.extensions.push_back(Lower(extension.substr(extension.rfind('.') + 1)));
  study.discovery.closed_extensions = converter.extensions;
  study.discovery.include = settings.List("input.include");
  study.discovery.exclude = settings.List("input.exclude");
}

TableRules ReadRules(SettingsReader& settings) {
  TableRules rules{
      .min_replicates = settings.Integer("replicates.min", 1, INT32_MAX).value_or(1),
      .max_replicates = settings.Integer("replicates.max", 1, INT32_MAX),
      .only_listed = settings.Flag("samples.only_listed"),
      .presence = settings.Integer("matrix.presence", 1, INT32_MAX).value_or(1),
      .min_share = settings.Number("matrix.min_share", 0, 1).value_or(0),
      .undetected = settings.Choose<TableRules::Undetected>("matrix.undetected", {"background", "zero", "missing"}),
      .normalisation = settings.Choose<Normalisation>("matrix.normalisation", {"none", "tic", "median", "pqn"})};
  if (rules.max_replicates && *rules.max_replicates < rules.min_replicates)
    settings.Fault("replicates.max", "is below replicates.min");
  return rules;
}

void ReadSchedule(SettingsReader& settings, StudySettings& study) {
  study.snapshots_kept = settings.Integer("snapshot.keep", 1, INT32_MAX).value_or(INT32_MAX);
  const auto text = settings.Text("snapshot.time");
  if (!text || Lower(*text) == "off") return;
  tm time{};
  const char* rest = strptime(text->c_str(), "%H:%M", &time);
  if (rest == nullptr || *rest != '\0') settings.Fault("snapshot.time", "is not a time of day such as 02:00, or off");
  study.snapshot_minute = time.tm_hour * 60 + time.tm_min;
}

void ResolveCalibrants(SettingsReader& settings, Settings& given, bool may_be_file) {
  const std::vector<std::string> values = settings.List("calibration.masses");
  std::vector<double> whole;
  for (const std::string& value : values) {
    if (const auto mass = ParseNumber(value); mass && *mass == std::floor(*mass)) whole.push_back(*mass);
  }
  if (whole.size() == values.size() && whole.size() % 2 == 0 && !std::ranges::is_sorted(whole)) {
    settings.Fault("calibration.masses",
                   "looks like masses with decimal commas; write them with points, as in [842.5094,2211.104]");
  }
  if (values.size() != 1 || ParseNumber(values[0])) return;
  const bool typed_list = values[0].find(',') != std::string::npos && ParseNumber(Split(values[0], ',')[0]) &&
                          values[0].find('.') != std::string::npos;
  const bool built_in = std::ranges::count(BuiltInCalibrants(), Lower(values[0]), &CalibrantList::name) > 0;
  if (!typed_list && (built_in || !may_be_file || !Exists(values[0]))) return;
  given["calibration.masses"] = {};
  Loading(settings, "calibration.masses", [&] {
    given["calibration.masses"] = AsText(ParseMassList(typed_list ? values[0] : ReadTextFile(values[0]).text));
  });
}

void ResolveReference(SettingsReader& settings, const StudySettings& study, Settings& given) {
  const auto path = settings.Text("calibration.reference");
  if (!path || !Exists(*path) || !study.method.calibration.masses.empty()) return;
  Loading(settings, "calibration.reference", [&] {
    std::vector<Result> results;
    for (const Candidate& candidate : FindCandidates(*path, study.discovery)) {
      ReadCandidate(candidate, study.reading, [&](const Reading& reading) {
        if (reading.failed() || !results.empty())
          throw InputError("it is not one readable acquisition; name a single spectrum");
        v1::Spectrum record;
        *record.mutable_acquisition() = reading.acquisition.header;
        results.push_back(Processor().Process(reading.acquisition, study.method, record));
        return false;
      });
    }
    if (results.empty() || results[0].peaks.mz().empty())
      throw InputError("it has no peaks to align to; choose a better spectrum");
    given["calibration.masses"] = AsText(Landmarks(InstrumentPeaks(results[0].peaks)));
    given["calibration.reference"] = {};
  });
}

}  // namespace

void AddFormat(const std::string& format, TableRules& rules) {
  if (!std::set<std::string>{"csv", "msstats", "metaboanalyst", "mzml"}.contains(Lower(format))) {
    throw UsageError("snapshot.formats: there is no format '{}'; choose from csv, msstats, metaboanalyst, mzml",
                     Printable(format));
  }
  rules.formats.insert(Lower(format));
}

StudySettings ReadStudySettings(Settings given, std::set<std::string>& faults, const Settings& from_client) {
  StudySettings study;
  // Each step reads the settings that the one before has rewritten.
  const auto step = [&](const auto& action) {
    SettingsReader settings(given);
    action(settings);
    faults.insert(settings.faults().begin(), settings.faults().end());
  };
  step([&](SettingsReader& settings) {
    ReadInput(settings, study);
    ResolveCalibrants(settings, given, !from_client.contains("calibration.masses"));
  });
  step([&](SettingsReader& settings) {
    study.method = ReadMethod(settings);
    if (settings.faults().empty() && !from_client.contains("calibration.reference"))
      ResolveReference(settings, study, given);
  });
  step([&](SettingsReader& settings) {
    study.method = ReadMethod(settings);
    StudyProfile profile{Complete(given), ReadRules(settings), settings.Text("samples.pattern").value_or(""),
                         ReadQcRules(settings)};
    // Manifests list these settings, and the address of a webhook is its password.
    if (!profile.settings["alerts.webhook"].empty()) profile.settings["alerts.webhook"] = {"(hidden)"};
    try {
      for (const std::string& format : settings.List("snapshot.formats")) AddFormat(format, profile.rules);
      const SampleAssigner check({}, profile.pattern);
    } catch (const UsageError& error) {
      settings.AddFault(error.what());
    }
    if (const auto path = settings.Text("matrix.features")) {
      Loading(settings, "matrix.features", [&] { profile.features = ParseFeatureTable(ReadTextFile(*path).text); });
    }
    profile.runs = ReadRunRules(settings);
    study.sheet = settings.Text("samples.sheet");
    study.compare = ReadCompareSettings(settings);
    ReadSchedule(settings, study);
    study.profile = std::make_shared<const StudyProfile>(std::move(profile));
  });
  return study;
}

}  // namespace peakd
