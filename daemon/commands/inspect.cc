// The commands that show one acquisition.
#include <fmt/format.h>

#include <algorithm>

#include "daemon/commands/commands.h"
#include "daemon/configuration/configuration.h"
#include "daemon/configuration/study_settings.h"
#include "daemon/identify/mgf.h"
#include "daemon/process/processor.h"
#include "daemon/process/result.h"
#include "daemon/science/spectrum/gaps.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "protocol/run_frame.h"
#include "protocol/text.h"
#include "protocol/tsv.h"
#include "watchers/candidate.h"
#include "watchers/discovery.h"
#include "watchers/formats/reading.h"

namespace peakd {
namespace {

RawAcquisition ReadOne(const std::string& input, size_t index, const StudySettings& settings) {
  std::optional<Reading> chosen;
  size_t seen = 0;
  size_t candidates = 0;
  for (const Candidate& candidate : FindCandidates(input, settings.discovery)) {
    const bool found = ReadOrReport(candidate, settings.reading, [&](Reading reading) {
      if (++seen == std::max<size_t>(index, 1)) chosen = std::move(reading);
      return false;
    });
    if (found && ++candidates > 1 && index == 0) {
      throw UsageError("{} holds several acquisitions; name one of them, give --index N, or use peakd batch",
                       Printable(input));
    }
  }
  if (seen == 0)
    throw InputError("{} holds no acquisition; see docs/formats.md for what peakd reads", Printable(input));
  if (!chosen) throw UsageError("{} holds {} spectra; give an --index from 1 to that", Printable(input), seen);
  const v1::Acquisition& header = chosen->acquisition.header;
  if (chosen->failed()) throw InputError("{}: {}", header.source(), chosen->reason);
  if (seen > 1 && index == 0)
    PrintMessage(fmt::format("note: this is the first of {} spectra in {}; choose another with --index", seen,
                             Printable(input)));
  for (const std::string& warning : header.warnings())
    PrintMessage(fmt::format("warning: {}: {}", header.source(), warning));
  return std::move(chosen->acquisition);
}

}  // namespace

int PrintPeaks(const ConfigSources& sources, const std::string& input, size_t index, bool members) {
  const StudySettings settings = RequireConfiguration(sources).defaults;
  const RawAcquisition acquisition = ReadOne(input, index, settings);
  v1::Spectrum record;
  *record.mutable_acquisition() = acquisition.header;
  const Result result = Processor().Process(acquisition, settings.method, record);
  const v1::Spectrum& spectrum = result.spectrum;
  const std::string& source = acquisition.header.source();
  // Masses on the instrument's scale must not pass for calibrated ones.
  if (spectrum.state() == v1::STATE_FAILED || spectrum.fault() == v1::FAULT_UNCALIBRATED)
    throw InputError("{}: {}", source, spectrum.reason());
  if (settings.method.UsesReferences() && !spectrum.reference_spot()) {
    throw UsageError(
        "{}: its calibration would come from other spectra; use peakd batch, or name a file in calibration.reference",
        source);
  }
  if (spectrum.state() != v1::STATE_ACCEPTED) PrintMessage(fmt::format("warning: {}: {}", source, spectrum.reason()));
  if (const v1::Quality& quality = spectrum.quality(); quality.has_error_after_ppm()) {
    PrintMessage(fmt::format(
        "calibrated on {} masses: rms error {:.3g} ppm before, {:.3g} ppm after{}", quality.calibrants(),
        quality.error_before_ppm(), quality.error_after_ppm(),
        quality.has_error_left_out_ppm() ? fmt::format(", {:.3g} ppm left out", quality.error_left_out_ppm()) : ""));
  }
  PrintData(members ? MemberTable(result.peaks) : PeakTable(result.peaks));
  return 0;
}

int PrintMgf(const ConfigSources& sources, const std::string& input, size_t index) {
  const RawAcquisition run = ReadOne(input, index, RequireConfiguration(sources).defaults);
  if (!run.header.has_run() || WriteMgf(run, [](std::string_view text) { PrintData(text); }) == 0)
    throw InputError("{} is no LC-MS run with fragment spectra; export it with its MS2 scans", run.header.source());
  return 0;
}

int PrintTrace(const ConfigSources& sources, const std::string& input, size_t index) {
  const StudySettings settings = RequireConfiguration(sources).defaults;
  const RawAcquisition acquisition = ReadOne(input, index, settings);
  if (acquisition.header.has_run()) {
    WriteScanTable(acquisition, [](std::string_view text) { PrintData(text); });
    return 0;
  }
  Profile profile;
  try {
    profile = Processor().TraceOf(acquisition, settings.method);
  } catch (const InputError& error) {
    throw InputError("{}: {}", acquisition.header.source(), error.what());
  }
  TsvRows rows;
  rows.Texts({"mz", "intensity"}).EndRow();
  for (size_t i = 0; i < profile.mz.size(); ++i) {
    rows.Mz(profile.mz[i]).Single(profile.intensity[i]).EndRow();
    if (i % 4096 == 0) PrintData(rows.Take());
  }
  PrintData(rows.Take());
  return 0;
}

}  // namespace peakd
