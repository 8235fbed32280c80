#include "watchers/formats/scans.h"

#include <algorithm>

#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr size_t kScansOfARun = 10;

bool IsChromatographic(const std::vector<Scan>& scans, const RunInfo& run) {
  const auto not_later = [](const Scan& a, const Scan& b) {
    return !(a.time_s && b.time_s > a.time_s) || !b.spot.empty();
  };
  return !run.maldi && scans.size() >= kScansOfARun && std::ranges::adjacent_find(scans, not_later) == scans.end();
}

}  // namespace

void ScanCollector::Add(Scan scan) {
  if (context_.stop.stop_requested()) throw IncompleteInput("reading was stopped");
  if (scan.ms_level != 1) {
    ++fragments_;
    return;
  }
  held_points_ += scan.points.mz.size();
  held_.push_back(std::move(scan));
  if (released_ > 0 || held_.size() == kScansOfARun || (held_.size() > 1 && held_points_ > limits::kPoints))
    Release(true);
}

void ScanCollector::Release(bool several) {
  const v1::ReadOptions& options = context_.options;
  if (released_ == 0 && options.scans() != "separate" && options.subspectra_from() != "scans" &&
      IsChromatographic(held_, run)) {
    throw InputError(
        "it is an LC-MS run (a series of scans in time), and peakd has no retention-time features; set "
        "input.scans=separate to take each scan as a spectrum, or subspectra.from=scans to join them");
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
  if (released_ > 0) return;
  if (fragments_ > 0)
    throw PassedOver("it holds {} fragment spectra and no MS1 spectrum, and the matrix takes intact masses only",
                     fragments_);
  throw PassedOver("it holds no mass spectra");
}

}  // namespace peakd
