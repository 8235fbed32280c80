// bench_transient POINTS|FOLDER: one transient to a calibrated peak list, beside FFTW alone. tests/bench/speed.py runs
// it.
#include <fftw3.h>
#include <fmt/core.h>

#include "clients/peaksim/plate.h"
#include "daemon/process/processor.h"
#include "daemon/process/result.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/settings/method.h"
#include "daemon/settings/settings_reader.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "tests/support/processing.h"
#include "tests/support/stopwatch.h"
#include "watchers/discovery.h"

namespace peakd::test {
namespace {

// Measuring a plan takes minutes at the larger size, so its wisdom is kept beside the program.
class MeasuredTransform {
 public:
  MeasuredTransform(size_t size, const std::string& wisdom)
      : input_(fftwf_alloc_real(size), fftwf_free),
        output_(fftwf_alloc_complex(size / 2 + 1), fftwf_free),
        plan_(nullptr, fftwf_destroy_plan) {
    fftwf_import_wisdom_from_filename(wisdom.c_str());
    plan_.reset(fftwf_plan_dft_r2c_1d(static_cast<int>(size), input_.get(), output_.get(), FFTW_MEASURE));
    fftwf_export_wisdom_to_filename(wisdom.c_str());
    fftwf_forget_wisdom();  // Or peakd's own plans would draw on it.
    std::fill_n(input_.get(), size, 1.0F);
  }

  void Run() { fftwf_execute(plan_.get()); }

 private:
  std::unique_ptr<float, void (*)(void*)> input_;
  std::unique_ptr<fftwf_complex, void (*)(void*)> output_;
  std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan)> plan_;
};

// Prints the median milliseconds of peakd and of FFTW, the peaks found, and the megabytes that a worker has taken.
int Measure(const std::string& input, const std::vector<std::string>& settings, const std::string& wisdom) {
  RawAcquisition transient;
  if (const auto points = ParseNumber(input)) {
    transient =
        sim::Plate({.instrument = sim::Instrument::kFticr, .peptides = 150, .points = static_cast<size_t>(*points)})
            .Measure(0);
  } else {
    ReadCandidate(FindCandidates(input, {}).at(0), {},
                  [&](Reading reading) { return (transient = std::move(reading.acquisition), false); });
  }
  SettingsReader reader(SettingsFrom(settings));
  const Method method = ReadMethod(reader);
  reader.Finish();
  v1::Spectrum record;
  *record.mutable_acquisition() = transient.header;
  Processor processor;
  const size_t rounds = std::max<size_t>((size_t{1} << 25U) / transient.header.points(), 5);
  const double before = ResidentMegabytes();
  const Result result = processor.Process(transient, method, record);
  const double megabytes = ResidentMegabytes() - before + static_cast<double>(transient.frame.size()) / 1e6;
  if (result.spectrum.state() != v1::STATE_ACCEPTED) throw Error("{}", result.spectrum.reason());

  MeasuredTransform fftw(4 * transient.header.points(), wisdom);
  // Each runs by itself with its own data in the cache, in turns, so that both meet the same state of the machine.
  std::vector<double> ours;
  std::vector<double> theirs;
  for (int turn = 0; turn < 3; ++turn) {
    for (size_t i = 0; i < rounds; ++i)
      ours.push_back(Milliseconds([&] { processor.Process(transient, method, record); }));
    for (size_t i = 0; i < rounds; ++i) theirs.push_back(Milliseconds([&] { fftw.Run(); }));
  }
  fmt::print("{:.3f} {:.3f} {} {:.0f}\n", Median(ours), Median(theirs), result.peaks.mz_size(), megabytes);
  return 0;
}

}  // namespace
}  // namespace peakd::test

int main(int argc, char** argv) {
  return peakd::RunCommand("bench_transient", [&] {
    if (argc < 2) throw peakd::UsageError("give a number of points or a folder, and then any settings");
    return peakd::test::Measure(argv[1], {argv + 2, argv + argc}, std::string(argv[0]) + ".wisdom");
  });
}
