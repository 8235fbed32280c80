// Times the export and the comparison of a study the size of Titulaer et al. (2008): 374 samples by 10,651 features.
#include <fmt/format.h>

#include <chrono>

#include "clients/peaksim/random.h"
#include "daemon/configuration/configuration.h"
#include "daemon/export/comparison/comparing.h"
#include "daemon/export/snapshot.h"
#include "daemon/ingest/spool.h"
#include "daemon/process/messages.h"
#include "daemon/process/result.h"
#include "daemon/study/command.h"
#include "daemon/study/sample_assigner.h"
#include "daemon/study/study_view.h"
#include "protocol/assignments.h"
#include "protocol/console.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

template <typename Work>
void Time(std::string_view name, const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  const v1::Manifest manifest = work();
  fmt::print("{}: {} samples by {} features in {:.2f} s\n", name, manifest.samples(), manifest.features(),
             std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

// Each spectrum has a seventh of the features as peaks, and a full-size background that fills the other cells.
Result Spectrum(int index, sim::Random& random) {
  std::vector<double> masses;
  sim::Random fixed(2);
  for (int k = 0; k < 10651; ++k) {
    const double mz = 850 + 0.23 * (k + fixed.Uniform(0, 0.9));
    if (random.Uniform() < 1.0 / 7) masses.push_back(mz * (1 + random.Normal(0.5e-6)));
  }
  Result result = Process(PeakListOf(fmt::format("{}_d{}_{}", index % 2 == 0 ? "a" : "b", index / 32, index), masses),
                          {"isotopes.method=none"});
  for (float& height : *result.peaks.mutable_intensity()) height = static_cast<float>(random.LogUniform(100, 1e4));
  *result.peaks.mutable_axis() = ToMessage(FticrAxis{0.1734, 1.443e8, 5});
  Background background{.origin = 208000,
                        .stride = 4,
                        .unit = static_cast<float>(random.Uniform(4, 6)),
                        .codes = std::string(210000, '\0')};
  for (char& code : background.codes) code = static_cast<char>(random.engine()() % 40);
  result.background = ToMessage(background);
  result.spectrum.set_id(index + 1);
  return result;
}

int Run() {
  Rig rig({"matrix.tolerance=3ppm"});
  sim::Random random(1);
  Spool spool(rig.store(), {});
  for (int i = 0; i < 374; ++i) {
    Result result = Spectrum(i, random);
    spool.Admit(rig.writer().Open(Rig::kStudy).study_id, {Rig::kStudy}, {{result.spectrum.acquisition()}});
    rig.Run(command::Commit{std::move(result)});
  }
  const TemporaryFolder snapshot;
  Time("export", [&] {
    StudyView view = rig.View();
    view.assigner = std::make_shared<SampleAssigner>(v1::Sheet(), "{group}_{day}_*");
    return WriteSnapshot(view, snapshot.path());
  });
  for (const std::string block : {"", "day"}) {
    const TemporaryFolder report;
    v1::Compare request = ParseGroups("a,b");
    request.set_block(block);
    Time(fmt::format("compare{}, with 1,000 permutations and the classifier", block.empty() ? "" : " in 12 blocks"),
         [&] {
           return CompareSnapshot(snapshot.path(), ReadConfiguration({}).defaults.compare, request, report.path());
         });
  }
  return 0;
}

}  // namespace
}  // namespace peakd::test

int main() { return peakd::RunCommand("bench_statistics", peakd::test::Run); }
