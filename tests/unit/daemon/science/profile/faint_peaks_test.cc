#include "daemon/science/profile/faint_peaks.h"

#include <gtest/gtest.h>

#include "daemon/science/profile/assignment.h"

namespace peakd::test {
namespace {

TEST(FaintPeaks, EachSpeaksOnlyForANearColumnThatHasNoListedPeak) {
  const std::vector<Feature> features = {{1, {1000}}, {2, {1010}}, {3, {1020}}, {4, {1030}}};
  const std::vector<FaintPeak> faint = {{1000.5, 2.55F, 2}, {1011.5, 4, 2}, {1020, 4, 2}, {1029.5, 9, 2}};
  const auto cells = PlaceFaint(faint, features, std::vector{kUnassigned, 2}, Tolerance::Dalton(3));
  ASSERT_EQ(cells.size(), 2U);
  EXPECT_EQ(std::pair(cells[0].feature, cells[0].grade), std::pair(0, 3));
  EXPECT_EQ(std::pair(cells[1].feature, cells[1].grade), std::pair(3, kListedGrade - 1));
}

TEST(FaintPeaks, TheCommonerAColumnIsTheFainterAPeakMayBe) {
  const auto least_grade = [](size_t listed, size_t spectra) {
    ColumnEvidence evidence;
    for (size_t sample = 0; sample < listed; ++sample) evidence.Add(sample, kListedGrade);
    return evidence.LeastGrade(spectra);
  };
  EXPECT_EQ(least_grade(2, 3), kListedGrade);
  EXPECT_EQ(least_grade(19, 100), kListedGrade);
  EXPECT_EQ(least_grade(20, 100), 11);  // Noise passes S/N 3.3 in 0.5 of the 80 others.
  EXPECT_EQ(least_grade(50, 100), 6);
  EXPECT_EQ(least_grade(90, 100), 0);
}

TEST(FaintPeaks, ASampleCountsOnceAtTheGradeOfItsBestSpectrum) {
  ColumnEvidence evidence;
  for (const auto& [sample, grade] : {std::pair(0, 2), {0, kListedGrade}, {0, 5}, {1, 5}, {1, 5}, {3, 1}})
    evidence.Add(sample, grade);
  EXPECT_EQ(evidence.SamplesFrom(kListedGrade), 1);
  EXPECT_EQ(evidence.SamplesFrom(5), 2);
  EXPECT_EQ(evidence.SamplesFrom(0), 3);
}

}  // namespace
}  // namespace peakd::test
