#include <gmock/gmock.h>

#include "clients/peaksim/plate.h"
#include "daemon/ingest/byte_budget.h"
#include "daemon/ingest/spool.h"
#include "daemon/process/processor.h"
#include "daemon/settings/settings.h"
#include "daemon/study/actions.h"
#include "daemon/study/command.h"
#include "daemon/study/study.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_writer.h"
#include "daemon/study/version.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

RawAcquisition InWell(const std::string& well, const std::vector<double>& masses, double ppm,
                      const std::string& plate = "p") {
  std::vector<double> drifted = masses;
  for (double& mz : drifted) mz *= 1 + ppm * 1e-6;
  RawAcquisition list = PeakListOf(plate + well, drifted);
  list.header.set_spot(well);
  list.header.set_plate(plate);
  return list;
}

TEST(Study, ARetriedPushCountsOnceEvenAfterNewerContent) {
  Rig rig;
  const v1::PushReply first = rig.Add(PeakListOf("a", {1000}), "first");
  rig.Add(PeakListOf("a", {2000}), "second");
  const v1::PushReply retry = rig.Add(PeakListOf("a", {1000}), "first");
  EXPECT_TRUE(retry.duplicate());
  EXPECT_EQ(retry.spectrum(), first.spectrum());
  EXPECT_THAT(rig.Values().mz, ElementsAre(DoubleNear(2000, 1e-3)));
}

TEST(Study, NamesakesFromDifferentOriginsAreBothKept) {
  Rig rig;
  for (const auto& [origin, mz] : {std::pair("/one/x.txt", 1000.0), std::pair("/two/x.txt", 2000.0)}) {
    RawAcquisition list = PeakListOf("x.txt", {mz});
    list.header.set_origin(origin);
    rig.Add(list);
  }
  EXPECT_EQ(rig.Values().counts.size(), 2U);
}

TEST(Study, AViewStaysAsItWasWhileIngestGoesOn) {
  Rig rig;
  rig.Add(PeakListOf("a", {1000}));
  const StudyView view = rig.View();
  rig.Add(PeakListOf("a", {2000}));
  rig.Add(PeakListOf("b", {3000}));
  EXPECT_GT(rig.View().last_event, view.last_event);
  ASSERT_EQ(view.spectra().size(), 1U);
  EXPECT_EQ(view.peaks(view.spectra()[0]).mz(0), 1000);
}

TEST(Study, ALateFeatureGetsItsMeasuredIntensityInEarlierSamples) {
  Rig rig({"peaks.snr=60"});
  sim::Random random(1);
  const auto measure = [&](const std::string& name, double height) {
    const std::vector<sim::Analyte> tones = {{.isotopes = {{1000, 1}}, .height = 500},
                                             {.isotopes = {{2000, 1}}, .height = height}};
    RawAcquisition transient = sim::SimulateFticr(tones, {}, random, 131072);
    transient.header.set_source(name);
    rig.Add(transient);
  };
  measure("absent", 0);
  measure("faint", 30);
  EXPECT_EQ(rig.Values().mz.size(), 1U);
  measure("strong", 300);
  MatrixValues values = rig.Values();
  EXPECT_THAT(values.counts["faint"], ElementsAre(1, 0));
  EXPECT_NEAR(values.intensity["faint"][1] / values.intensity["strong"][1], 0.1, 0.02);
  EXPECT_LT(values.intensity["absent"][1] / values.intensity["strong"][1], 0.015);
}

TEST(Study, EmptyNoisyAndUncalibratedSpectraAloneAreRejected) {
  Rig rig({"calibration.masses=[1000,2000]", "peaks.max_count=3"});
  rig.Add(PeakListOf("good", {1000, 1500, 2000}));
  const MatrixValues before = rig.Values();
  rig.Add(PeakListOf("empty", {}));
  rig.Add(PeakListOf("noisy", {1000, 1200, 1400, 2000}));
  rig.Add(PeakListOf("lacking", {1000, 1500}));
  MatrixValues after = rig.Values();
  EXPECT_THAT(after.reasons["empty"], HasSubstr("empty"));
  EXPECT_THAT(after.reasons["noisy"], HasSubstr("4 peaks"));
  EXPECT_THAT(after.reasons["lacking"], HasSubstr("1 of 2 calibrants"));
  EXPECT_EQ(after.intensity, before.intensity);
}

TEST(Study, ASpotTakesItsCalibrationFromTheNearestReferenceOnItsPlate) {
  Rig rig({"calibration.masses=[1000,2000]", "calibration.spots=[A1,P24]"});
  rig.Add(InWell("O23", {1500}, -80));
  EXPECT_THAT(rig.Values().reasons["pO23"], HasSubstr("no calibrated reference spot"));
  rig.Add(InWell("A1", {1000, 2000}, 60));
  rig.Add(InWell("B2", {1500}, 60));
  rig.Add(InWell("P24", {1000, 2000}, -80));
  rig.Add(InWell("B2", {1500}, 0, "other"));
  MatrixValues values = rig.Values();
  EXPECT_THAT(values.mz, ElementsAre(DoubleNear(1500, 1e-4)));
  EXPECT_EQ(values.counts.size(), 2U);
  EXPECT_EQ(values.reasons.count("otherB2"), 1U);
}

TEST(Study, SpectraWithoutCalibrantsAreAlignedToTheReference) {
  Rig rig({"calibration.reference=pC3", "matrix.tolerance=5ppm"});
  const std::vector<double> masses = {900, 1200, 1700, 2300, 3000};
  rig.Add(InWell("A1", masses, 120));
  rig.Add(InWell("C3", masses, 0));
  const MatrixValues values = rig.Values();
  ASSERT_EQ(values.mz.size(), masses.size());
  EXPECT_NEAR(values.mz[2], 1700, 1e-4);
}

TEST(Study, ItHoldsTheKindThatMostSpectraHave) {
  Rig rig;
  rig.Add(sim::Plate({.instrument = sim::Instrument::kLinear, .peptides = 5}).Measure(0));
  rig.Add(PeakListOf("a", {1000}));
  rig.Add(PeakListOf("b", {1000}));
  const MatrixValues values = rig.Values();
  ASSERT_EQ(values.reasons.size(), 1U);
  EXPECT_THAT(values.reasons.begin()->second, HasSubstr("the study holds peak-list data"));
}

TEST(Study, FrozenFeaturesOutlastNewSpectraAndRestarts) {
  Rig rig;
  rig.Add(PeakListOf("a", {1000, 2000}));
  const MatrixValues before = rig.Values();
  FreezeColumns(rig.writer(), Rig::kStudy);
  rig.Add(PeakListOf("b", {1000.1, 3000}));
  rig.Restart();
  MatrixValues after = rig.Values();
  EXPECT_EQ(after.mz, before.mz);
  EXPECT_THAT(after.counts["b"], ElementsAre(1, 0));
  rig.Run(command::Unfreeze{});
  EXPECT_EQ(rig.Values().mz.size(), 3U);
}

TEST(Study, ReprocessingDuringAcquisitionAndARestartEqualsAFreshStudy) {
  const std::vector<std::string> method = {"peaks.snr=40", "calibration.masses=trypsin"};
  const sim::Plate plate({.peptides = 20});
  Rig fresh(method);
  Rig rig;
  for (size_t spot = 0; spot < 12; ++spot) {
    if (spot == 5) rig.Exclude(plate.spots()[1].source, true);
    if (spot == 6) rig.reprocessor().Begin(Rig::kStudy, Complete(SettingsFrom(method)));
    if (spot == 8) rig.Restart();
    rig.Add(plate.Measure(spot));
    fresh.Add(plate.Measure(spot));
  }
  fresh.Exclude(plate.spots()[1].source, true);
  EXPECT_EQ(rig.Values(), fresh.Values());
}

TEST(Study, WhatArrivesDuringReprocessingKeepsItsRawInputWhateverTheSetting) {
  Rig rig;
  const StudyWriter::Target target = rig.writer().Open(Rig::kStudy);
  const Version raw_losses = rig.View().state->raw_losses;
  Reading reading{PeakListOf("late", {1000, 2000})};
  ApplyDefaultNames(reading.acquisition.header);
  const auto admitted = Spool(rig.store(), {.keep_raw = false}).Admit(target.study_id, {Rig::kStudy}, reading);
  const v1::Spectrum record = admitted.entry.value_or(v1::SpoolEntry()).spectrum();
  rig.Run(command::BeginEdition{Complete(SettingsFrom({"peaks.min_mz=1500"})), raw_losses});
  rig.Run(command::Commit{Processor().Process(reading.acquisition, *target.method, record)});
  rig.Restart();
  EXPECT_THAT(rig.Values().mz, ElementsAre(DoubleNear(2000, 1e-4)));
}

TEST(Study, EventsAreNumberedWithoutGapsAcrossRestarts) {
  Rig rig;
  for (int i = 0; i < 9; ++i) {
    rig.Add(PeakListOf(std::to_string(i), {1000}));
    if (i % 3 == 0) rig.Restart();
  }
  rig.Settle();
  const std::vector<v1::Event> events = rig.writer().log().Replay(1, 100);
  for (size_t i = 0; i < events.size(); ++i) EXPECT_EQ(events[i].sequence(), i + 1);
  EXPECT_EQ(std::ranges::count(events, "spectrum.accepted", &v1::Event::type), 9);
}

TEST(Study, AFullQueueTurnsSendersAway) {
  ByteBudget budget(1 << 20);
  ByteBudget::Lease large = budget.Take(5 << 20, false);
  EXPECT_TRUE(large);
  EXPECT_FALSE(budget.Take(1, false));
  large.reset();
  EXPECT_TRUE(budget.Take(1, false));
}

}  // namespace
}  // namespace peakd::test
