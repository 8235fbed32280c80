#include "daemon/configuration/study_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/process/messages.h"
#include "daemon/process/predictor.h"
#include "daemon/process/processor.h"
#include "daemon/process/result.h"
#include "daemon/science/spectrum/calibrant_lists.h"
#include "daemon/science/spectrum/calibration.h"
#include "daemon/settings/catalogue.h"
#include "daemon/settings/qc_rules.h"
#include "daemon/settings/run_rules.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/settings_reader.h"
#include "daemon/settings/table_rules.h"
#include "daemon/study/sample_assigner.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/candidate.h"
#include "watchers/formats/encoding.h"
#include "watchers/tables/feature_table.h"
#include "watchers/tables/mass_list.h"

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
void Loading(SettingsReader& settings, const SettingInfo& setting, const Read& read) {
  try {
    read();
  } catch (const Error& error) {
    settings.AddFault(fmt::format("{}: {}: {}", setting.key, Printable(settings.Values(setting).at(0)), error.what()));
  }
}

void ReadInput(SettingsReader& settings, StudySettings& study) {
  v1::ReadOptions& options = study.reading.options;

  options.set_kind(std::string(settings.Get(setting::kInputKind)));
  options.set_fticr_formula(std::string(settings.Get(setting::kInputFticrFormula)));
  if (const auto encoding = settings.Get(setting::kInputEncoding); encoding && IsKnownCodePage(*encoding)) {
    options.set_encoding(*encoding);
  } else if (encoding) {
    settings.Fault(setting::kInputEncoding, "is not an encoding that `iconv -l` lists, such as WINDOWS-1250");
  }
  options.set_subspectra_from(std::string(settings.Get(setting::kSubspectraFrom)));
  study.discovery.join_runs = options.subspectra_from() == "runs";
  options.set_scans(std::string(settings.Get(setting::kInputScans)));
  options.set_stream(settings.Get(setting::kInputStream).value_or(""));
  for (const std::string& column : settings.Get(setting::kInputColumns)) options.add_columns(column);
  ConverterOptions& converter = study.reading.converter;
  converter.command = settings.Get(setting::kConverterCommand);
  converter.timeout = settings.Get(setting::kConverterTimeout);
  const auto names_input = [](const std::string& argument) { return argument.find("{input}") != std::string::npos; };
  if (converter.command.size() == 1 ||
      (!converter.command.empty() && std::ranges::none_of(converter.command, names_input))) {
    settings.Fault(setting::kConverterCommand,
                   R"(is not a program and its arguments; write it like ["msconvert", "{input}", "-o", "{outdir}"])");
  }
  for (const std::string& extension : settings.Get(setting::kConverterExtensions))
    converter.extensions.push_back(Lower(extension.substr(extension.rfind('.') + 1)));
  study.discovery.closed_extensions = converter.extensions;
  study.discovery.include = settings.Get(setting::kInputInclude);
  study.discovery.exclude = settings.Get(setting::kInputExclude);
}

void ReadSchedule(SettingsReader& settings, StudySettings& study) {
  study.snapshots_kept = settings.Get(setting::kSnapshotKeep).value_or(INT32_MAX);
  const auto text = settings.Get(setting::kSnapshotTime);
  if (!text || Lower(*text) == "off") return;
  tm time{};
  const char* rest = strptime(text->c_str(), "%H:%M", &time);
  if (rest == nullptr || *rest != '\0')
    settings.Fault(setting::kSnapshotTime, "is not a time of day such as 02:00, or off");
  study.snapshot_minute = time.tm_hour * 60 + time.tm_min;
}

void ResolveCalibrants(SettingsReader& settings, Settings& given, bool may_be_file) {
  const std::vector<std::string> values = settings.Get(setting::kCalibrationMasses);
  std::vector<double> whole;
  for (const std::string& value : values) {
    if (const auto mass = ParseNumber(value); mass && *mass == std::floor(*mass)) whole.push_back(*mass);
  }
  if (whole.size() == values.size() && whole.size() % 2 == 0 && !std::ranges::is_sorted(whole)) {
    settings.Fault(setting::kCalibrationMasses,
                   "looks like masses with decimal commas; write them with points, as in [842.5094,2211.104]");
  }
  if (values.size() != 1 || ParseNumber(values[0])) return;
  const bool typed_list = values[0].find(',') != std::string::npos && ParseNumber(Split(values[0], ',')[0]) &&
                          values[0].find('.') != std::string::npos;
  const bool built_in = std::ranges::count(BuiltInCalibrants(), Lower(values[0]), &CalibrantList::name) > 0;
  if (!typed_list && (built_in || !may_be_file || !Exists(values[0]))) return;
  given["calibration.masses"] = {};
  Loading(settings, setting::kCalibrationMasses, [&] {
    given["calibration.masses"] = AsText(ParseMassList(typed_list ? values[0] : ReadTextFile(values[0]).text));
  });
}

void ResolveReference(SettingsReader& settings, const StudySettings& study, Settings& given) {
  const auto path = settings.Get(setting::kCalibrationReference);
  if (!path || !Exists(*path) || !study.method.calibration.masses.empty()) return;
  Loading(settings, setting::kCalibrationReference, [&] {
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
    StudyRules rules{Complete(given), ReadTableRules(settings), settings.Get(setting::kSamplesPattern).value_or(""),
                     ReadQcRules(settings)};
    // Manifests list these settings, and the address of a webhook is its password.
    if (!rules.settings["alerts.webhook"].empty()) rules.settings["alerts.webhook"] = {"(hidden)"};
    try {
      for (const std::string& format : settings.Get(setting::kSnapshotFormats)) AddFormat(format, rules.tables);
      const SampleAssigner check({}, rules.pattern);
    } catch (const UsageError& error) {
      settings.AddFault(error.what());
    }
    if (const auto path = settings.Get(setting::kMatrixFeatures)) {
      Loading(settings, setting::kMatrixFeatures,
              [&] { rules.features = ParseFeatureTable(ReadTextFile(*path).text); });
    }
    if (const auto path = settings.Get(setting::kPredictModel)) {
      Loading(settings, setting::kPredictModel, [&] {
        std::error_code ignored;
        const bool folder = fs::is_directory(*path, ignored);
        if (folder && !Exists(fs::path(*path) / kModelName))
          throw InputError("it has no {}; name the folder of a comparison whose report has a classifier", kModelName);
        rules.predictor =
            std::make_shared<Predictor>(ReadTextFile(folder ? fs::path(*path) / kModelName : fs::path(*path)).text);
      });
    }
    rules.runs = ReadRunRules(settings);
    study.sheet = settings.Get(setting::kSamplesSheet);
    study.compare = ReadCompareSettings(settings);
    ReadSchedule(settings, study);
    study.rules = std::make_shared<const StudyRules>(std::move(rules));
  });
  return study;
}

}  // namespace peakd
