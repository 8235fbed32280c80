#pragma once

#include <string>
#include <vector>

#include "daemon/export/comparison.h"
#include "daemon/settings/compare_settings.h"

namespace peakd {

// The figures of the report, as inline SVG. Groups differ in shape as well as colour.
class Figures {
 public:
  // All three must outlive the figures, whose classes the report's style sheet defines.
  Figures(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison);

  // An HTML paragraph with each group's mark and size.
  std::string Legend() const;
  // The p-values, against those of shuffled labels.
  std::string Histogram() const;
  std::string Volcano() const;
  std::string Pca() const;
  std::string HeatMap() const;
  // One feature's values in the two groups.
  std::string Strip(const Comparison::Row& row) const;

 private:
  size_t StyleOf(const std::string& label) const;

  const StudyTables& tables_;
  const CompareOptions& options_;
  const Comparison& comparison_;
  std::vector<std::string> groups_;  // The two that are compared come first.
};

}  // namespace peakd
