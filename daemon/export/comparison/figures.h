#pragma once

#include <string>
#include <vector>

#include "daemon/export/comparison/comparison.h"

namespace peakd {

// The figures of the report, as inline SVG. Groups differ in shape as well as colour.
class Figures {
 public:
  // Both must outlive the figures.
  Figures(const StudyTables& tables, const Comparison& comparison);

  // An HTML paragraph with each group's mark and size.
  std::string Legend() const;
  // The p-values, against those of shuffled labels.
  std::string Histogram() const;
  std::string Volcano() const;
  std::string Pca() const;
  std::string HeatMap() const;
  // There must be a classifier.
  std::string Roc() const;
  // One feature's values by group.
  std::string Strip(const Comparison::Row& row) const;

 private:
  size_t StyleOf(const std::string& label) const;

  const StudyTables& tables_;
  const Comparison& comparison_;
  std::vector<std::string> labels_;  // Of each sample; for a trend, its side.
  std::vector<std::string> groups_;  // That have a style of their own. Those that are compared come first.
};

}  // namespace peakd
