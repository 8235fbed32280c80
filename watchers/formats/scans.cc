#include "watchers/formats/scans.h"

#include <algorithm>
#include <cmath>

#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// Whether these are the scans of a chromatographic run. The spots of a MALDI plate may have times too.
bool FollowInTime(const std::vector<Scan>& scans, const RunInfo& run) {
  // Times are rounded, so neighbours may share one.
  const auto out_of_order = [](const Scan& a, const Scan& b) {
    return !(a.time_s && b.time_s >= a.time_s) || !b.spot.empty();
  };
  return !run.maldi && scans.size() >= limits::kScansOfARun &&
         std::ranges::adjacent_find(scans, out_of_order) == scans.end() && scans.back().time_s > scans.front().time_s;
}

}  // namespace

void ScanCollector::Add(Scan scan) {
  if (context_.stop.stop_requested()) throw IncompleteInput("reading was stopped");
  scan.number = ++numbered_;
  if (scan.ms_level != 1) {
    ++fragments_;
    // Until the MS1 scans have shown whether it is a run, its fragments are kept in case.
    if (Wants(scan.ms_level) && scan.precursor_mz > 0 && scan.time_s) AddToRun(std::move(scan));
    return;
  }
  if (is_run_) return AddToRun(std::move(scan));
  held_points_ += scan.points.mz.size();
  held_.push_back(std::move(scan));
  if (released_ > 0 || held_.size() == limits::kScansOfARun || (held_.size() > 1 && held_points_ > limits::kPoints))
    Release(true);
}

bool ScanCollector::MayBeRun() const {
  return context_.options.scans() != "separate" && context_.options.subspectra_from() != "scans";
}

// A scan that cannot be read is left out and counted; FinishRun decides whether the run survives that.
void ScanCollector::AddToRun(Scan scan) {
  Points& points = scan.points;
  if (scan.fault.empty() && !scan.time_s) scan.fault = "it has no retention time";
  if (!std::ranges::all_of(points.mz, [](double mz) { return std::isfinite(mz); }))
    scan.fault = "an m/z value is not a number";
  if (!scan.fault.empty()) {
    if (left_out_++ == 0) first_fault_ = fmt::format("scan {}: {}", scan.number, scan.fault);
    return;
  }
  SortByMz(points);
  const std::string& kind = context_.options.kind();
  if (scan.ms_level == 1 && (kind == "profile" || kind == "peak-list")) points.centroided = kind == "peak-list";
  if (scan.ms_level == 1 && scan.polarity != v1::POLARITY_UNSPECIFIED) {
    if (run_header_.polarity() == v1::POLARITY_UNSPECIFIED) run_header_.set_polarity(scan.polarity);
    if (run_header_.polarity() != scan.polarity) run_header_.mutable_run()->set_both_polarities(true);
  }
  const ScanHead head{
      .time_s = *scan.time_s,
      .precursor_mz = scan.ms_level == 1 ? 0 : scan.precursor_mz,
      .number = scan.number,
      .level = static_cast<uint8_t>(scan.ms_level),
      .centroided = static_cast<uint8_t>(points.centroided ? *points.centroided : !LooksSampled(points.mz)),
      .polarity = static_cast<uint8_t>(scan.polarity),
      .charge = static_cast<uint8_t>(std::clamp(std::abs(scan.precursor_charge), 0.0, 255.0))};
  if (!writer_) writer_.emplace();
  writer_->Add({head, points.mz, points.traces[0]});
}

void ScanCollector::FinishRun() {
  // Features would have holes that nothing shows.
  constexpr size_t kScansPerFault = 20;
  if (!writer_ || left_out_ * kScansPerFault > numbered_)
    throw InputError("{} of its {} scans cannot be read ({})", left_out_, numbered_, first_fault_);
  if (left_out_ > 0) {
    run_header_.add_warnings(Printable(
        fmt::format("{} of {} scans cannot be read and were left out ({})", left_out_, numbered_, first_fault_)));
  }
  if (run_header_.run().both_polarities())
    run_header_.add_warnings("the run has scans of both polarities, and only one is used; matrix.polarity chooses");
  run_header_.mutable_run()->set_fourier_transform(run.fourier_transform);
  run_header_.set_acquired_ms(run.start_ms);
  sink_({.acquisition = {.header = run_header_, .long_frame = writer_->Finish()}});
}

// The first call decides whether the file is a run. If not, each held scan goes to the sink, as a part if there are
// `several`.
void ScanCollector::Release(bool several) {
  const v1::ReadOptions& options = context_.options;
  if (released_ == 0 && MayBeRun() && !held_.empty() &&
      (options.scans() == "run" ? held_[0].time_s.has_value() : FollowInTime(held_, run))) {
    is_run_ = true;
    for (Scan& scan : std::exchange(held_, {})) AddToRun(std::move(scan));
  }
  for (Scan& scan : std::exchange(held_, {})) {
    ++released_;
    Reading reading{.part = several ? released_ : 0};
    try {
      if (!scan.fault.empty()) throw InputError("{}", scan.fault);
      reading.acquisition = PackPoints(std::move(scan.points), options);
      reading.acquisition.header.mutable_table()->set_fourier_transform(run.fourier_transform);
    } catch (const InputError& error) {
      reading.fault = v1::FAULT_UNREADABLE;
      reading.reason = Printable(error.what());
    }
    v1::Acquisition& header = reading.acquisition.header;
    header.set_polarity(scan.polarity);
    header.set_spot(Printable(scan.spot.substr(0, 64)));
    if (run.start_ms != 0)
      header.set_acquired_ms(run.start_ms + static_cast<int64_t>(std::clamp(scan.time_s.value_or(0), 0.0, 1e9) * 1000));
    sink_(std::move(reading));
  }
}

void ScanCollector::Finish() {
  Release(released_ + held_.size() > 1);
  if (is_run_) return FinishRun();
  if (released_ > 0) return;
  if (fragments_ > 0)
    throw PassedOver("it holds {} fragment spectra and no MS1 spectrum, and the matrix takes intact masses only",
                     fragments_);
  throw PassedOver("it holds no mass spectra");
}

}  // namespace peakd
