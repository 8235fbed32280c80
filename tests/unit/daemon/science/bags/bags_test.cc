#include <gmock/gmock.h>

#include "daemon/ingest/open_sets.h"
#include "daemon/science/bags/published_bags.h"
#include "tests/support/rig.h"
#include "tests/support/spots.h"

namespace peakd::test {
namespace {

using testing::ElementsAre;

TEST(PublishedBags, FollowTheWalkThroughOfFigure3) {
  const std::vector<Ridge> black = {{4, 1, 1}, {6, 1, 1}, {9, 1, 1}, {12, 1, 1}};
  const std::vector<std::vector<Ridge>> subspectra = {
      black, {{10, 9, 9}, {14, 1, 1}}, {{5, 1, 1}, {11, 1, 1}, {16, 1, 1}}};
  std::vector<WindowRow> rows;
  for (const int size : {1, 3, 5}) rows.push_back({size, std::vector<double>(20, 1), std::vector<double>(20, 1)});
  for (const auto& [row, position] :
       {std::pair(0, 10), {1, 10}, {2, 10}, {1, 9}, {1, 11}, {2, 12}, {2, 13}, {1, 5}, {2, 5}, {2, 4}, {2, 14}}) {
    rows[row].p[position] = rows[row].q[position] = 0.01;
  }
  const std::vector<Bag> bags = GrowBags(subspectra, rows, 0.05);
  ASSERT_EQ(bags.size(), 2U);
  // Size 5 would take a second black peak; position 5 has two from the start; position 14 is significant only at
  // size 5.
  EXPECT_THAT(std::vector({bags[0].first, bags[0].centre, bags[0].last}), ElementsAre(9, 10, 11));
  EXPECT_THAT(std::vector({bags[1].first, bags[1].centre, bags[1].last}), ElementsAre(12, 14, 16));
  EXPECT_EQ(bags[0].intensity, 11);
  EXPECT_EQ(bags[1].members.size(), 3U);
}

TEST(PublishedBags, TheNullIsASumOfDrawsForEveryPoint) {
  const std::vector<std::vector<Ridge>> subspectra = {{{5, 1, 10}}, {}, {}};
  const std::vector<WindowRow> rows = TestWindows(subspectra, 11, {4, 0.5}, 3);
  // (10 + 8 * 2 - 9 * 2) / sqrt(9 * 1) is 8 / 3 standard deviations.
  EXPECT_NEAR(rows[1].p[5], 0.0038304, 1e-6);
  EXPECT_TRUE(std::isnan(rows[1].p[2]));
}

TEST(PublishedBags, TrimmingFindsTheGammaUnderRealPeaks) {
  sim::Random random(1);
  std::gamma_distribution<float> noise(3, 0.2F);
  std::vector<float> amplitudes(20000);
  for (size_t i = 0; i < amplitudes.size(); ++i) amplitudes[i] = i % 25 == 0 ? 20 : noise(random.engine());
  const Gamma fit = FitNoiseByTrimming(amplitudes);
  EXPECT_NEAR(fit.shape, 3, 0.25);
  EXPECT_NEAR(fit.Mean(), 0.6, 0.02);
}

TEST(PublishedBags, FindStrongPeaksAndFewOthers) {
  const Spot spot = MakeSpot(1, 40, {});
  Recovery recovery;
  recovery.Add(spot.truth, MassesOf(PeaksOf(Process(spot.acquisition, {"subspectra.method=meuleman2009"}))), kHitPpm);
  EXPECT_GT(recovery.Sensitivity(), 0.35);
  EXPECT_LT(recovery.FalseShare(), 0.1);
}

TEST(CombinedBags, FindMostPeptidesAtTheStatedRate) {
  Recovery recovery;
  for (uint64_t seed = 1; seed <= 10; ++seed) {
    const Spot spot = MakeSpot(seed, 40, {});
    recovery.Add(spot.truth, MassesOf(PeaksOf(Process(spot.acquisition, {"subspectra.method=combined"}))), kHitPpm);
  }
  EXPECT_GE(recovery.Sensitivity(), 0.75);
  EXPECT_LE(recovery.FalseShare(), 0.07);
}

TEST(Bags, NameTheSubspectraThatHoldAPatchyPeptide) {
  sim::Random random(2);
  const Result result =
      Process(sim::SimulateSpot({{3000, 7, 400, true}, {6000, 7, 400, false}}, {}, random), {"subspectra.fdr=1e-6"});
  ASSERT_EQ(result.peaks.bags_size(), 2);
  EXPECT_LE(result.peaks.bags(0).members_size(), 5);
  EXPECT_EQ(result.peaks.bags(1).members_size(), 13);
  EXPECT_NEAR(result.peaks.intensity(1), 13 * 400, 500);
  for (const v1::Bag::Member& member : result.peaks.bags(1).members()) {
    EXPECT_GE(member.mz_offset(), result.peaks.bags(1).low_offset());
    EXPECT_NEAR(member.amplitude(), 400, 120);
  }
}

TEST(Bags, AreCalibratedLikeAnyPeak) {
  sim::Random random(3);
  const auto spot =
      sim::SimulateSpot({{3003, 7, 400, false}, {6006, 7, 400, false}, {9009, 7, 400, false}}, {}, random);
  EXPECT_NEAR(Nearest(PeaksOf(Process(spot, {"calibration.masses=[3000,9000]"})), 6000).mz, 6000, 0.6);
}

TEST(Bags, DeadOrTinySubspectraGiveNoBagsAndNoFault) {
  Spot spot = MakeSpot(4, 40, {.positions = 4});
  std::fill_n(spot.acquisition.frame.begin(), spot.acquisition.frame.size() / 4, '\0');
  EXPECT_GT(Process(spot.acquisition).peaks.mz_size(), 15);
  for (const size_t points : {1, 2, 9, 100, 300, 2000}) {
    spot.acquisition.header.set_points(points);
    spot.acquisition.frame.assign(16 * points, '\0');
    for (const std::string method : {"aligned", "combined", "meuleman2009"}) {
      EXPECT_EQ(Process(spot.acquisition, {"subspectra.method=" + method}).spectrum.fault(), v1::FAULT_EMPTY) << points;
    }
  }
}

class Streaming : public testing::Test {
 protected:
  void Send(OpenSets& sets, uint32_t trace, uint32_t shots = 1) const {
    v1::BeginSet begin;
    begin.set_study(Rig::kStudy);
    begin.set_set_id("set");
    *begin.mutable_acquisition() = spot_.header;
    sets.Begin(begin, "");
    v1::SetPart part;
    part.set_study(Rig::kStudy);
    part.set_set_id("set");
    part.set_position(trace / shots);
    part.set_shot(trace % shots);
    sets.Add(part, spot_.frame.substr(trace * spot_.frame.size() / 4, spot_.frame.size() / 4));
  }

  static v1::PushReply End(OpenSets& sets, uint32_t parts) {
    v1::EndSet end;
    end.set_study(Rig::kStudy);
    end.set_set_id("set");
    end.set_parts(parts);
    return sets.End(end);
  }

  MatrixValues AsOnePush(const std::vector<std::string>& settings = {}) const {
    Rig whole(settings);
    whole.Add(spot_);
    return whole.Values();
  }

  RawAcquisition spot_ = MakeSpot(5, 40, {.positions = 4}).acquisition;
  Rig rig_;
};

TEST_F(Streaming, PartsInAnyOrderAcrossARestartEqualOnePush) {
  {
    OpenSets sets(rig_.store(), rig_.writer(), rig_.pipeline());
    for (const uint32_t trace : {3, 1, 1}) Send(sets, trace);
  }
  rig_.Restart();
  OpenSets sets(rig_.store(), rig_.writer(), rig_.pipeline());
  Send(sets, 0);
  EXPECT_THROW(End(sets, 4), InputError);
  Send(sets, 2);
  rig_.Settle();
  EXPECT_FALSE(End(sets, 4).duplicate());
  EXPECT_TRUE(End(sets, 4).duplicate());
  EXPECT_EQ(rig_.Values(), AsOnePush());
  EXPECT_EQ(rig_.pipeline().positions_ready(), 2U);
}

TEST_F(Streaming, ShotsAreSummedAndAnAbandonedSetIsClosed) {
  OpenSets sets(rig_.store(), rig_.writer(), rig_.pipeline());
  const auto before = OpenSets::Clock::now();
  for (const uint32_t trace : {0, 1, 2, 3}) Send(sets, trace, 2);
  sets.CloseAbandoned(before);
  EXPECT_TRUE(rig_.Values().mz.empty());
  sets.CloseAbandoned(OpenSets::Clock::now());
  EXPECT_EQ(rig_.Values().mz, AsOnePush({"subspectra.shots=2"}).mz);
  EXPECT_THAT(rig_.View().spectra()[0].acquisition().warnings(0), testing::HasSubstr("fell silent"));
}

}  // namespace
}  // namespace peakd::test
