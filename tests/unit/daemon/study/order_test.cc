// The matrix is a function of the set of spectra.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "clients/peaksim/random.h"
#include "daemon/settings/table_rules.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

// Masses so crowded that features compete, on a plate whose first two wells are reference spots.
std::vector<RawAcquisition> CrowdedLists(sim::Random& random, int count) {
  std::vector<RawAcquisition> lists;
  for (int i = 0; i < count; ++i) {
    std::vector<double> masses = {800, 1300, 1900, 2500};
    for (int k = 0; k < 12; ++k) masses.push_back(random.Uniform(1000, 1003));
    const double drift = 1 + random.Normal(30e-6);
    for (double& mz : masses) mz *= drift;
    RawAcquisition& list =
        lists.emplace_back(PeakListOf("s" + std::to_string(i), masses, static_cast<float>(random.Uniform(10, 100))));
    list.header.set_sample("sample" + std::to_string(i / 2));
    list.header.set_own_sample(false);
    list.header.set_spot(i < 2 ? "A" + std::to_string(1 + 9 * i) : "B" + std::to_string(i));
    list.header.set_acquired_ms(random.Integer(0, 3));
    // A few are of another sort, so that what the study holds is contested too.
    if (random.Uniform() < 0.3) list.header.mutable_table()->set_fourier_transform(true);
    if (random.Uniform() < 0.4)
      list.header.set_polarity(random.Uniform() < 0.5 ? v1::POLARITY_POSITIVE : v1::POLARITY_NEGATIVE);
  }
  return lists;
}

class Order : public testing::TestWithParam<std::vector<std::string>> {};

TEST_P(Order, RestartsAndRemovalsLeaveTheMatrixUnchanged) {
  const auto property = [] {
    sim::Random random(*rc::gen::arbitrary<uint64_t>());
    std::vector<RawAcquisition> lists = CrowdedLists(random, 2 + *rc::gen::inRange(1, 12));
    const RawAcquisition passing = lists.back();
    lists.pop_back();
    const TableRules rules{.max_replicates = 1};
    Rig plain(GetParam(), rules, {.scratch = true});
    for (const RawAcquisition& list : lists) plain.Add(list);

    Rig troubled(GetParam(), rules);
    lists.push_back(passing);
    std::shuffle(lists.begin(), lists.end(), random.engine());
    for (const RawAcquisition& list : lists) {
      if (random.Uniform() < 0.2)
        troubled.Add(PeakListOf(list.header.source(), {1001, 1002}));  // Measured again below.
      troubled.Add(list);
      if (random.Uniform() < 0.15) troubled.Restart();
      if (random.Uniform() < 0.2) troubled.Add(list);
      if (random.Uniform() < 0.2) {
        troubled.Exclude(list.header.source(), true);
        troubled.Exclude(list.header.source(), false);
      }
    }
    troubled.Remove(passing.header.origin());
    RC_ASSERT(troubled.Values() == plain.Values());
    const std::vector<Feature> features = troubled.View().features;
    troubled.Restart();
    RC_ASSERT(troubled.View().features == features);
  };
  rc::detail::TestParams parameters;
  parameters.seed = 20260101;
  parameters.maxSuccess = 20;
  parameters.disableShrinking = true;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << result;
}

INSTANTIATE_TEST_SUITE_P(
    Methods, Order,
    testing::Values(std::vector<std::string>{"isotopes.method=none"},
                    std::vector<std::string>{"calibration.masses=[800,1300,1900,2500]", "calibration.tolerance=200ppm",
                                             "calibration.spots=[A1,A10]"},
                    std::vector<std::string>{"calibration.reference=*", "calibration.tolerance=200ppm"}));

}  // namespace
}  // namespace peakd::test
