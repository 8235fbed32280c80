#pragma once

#include <array>
#include <string>
#include <vector>

#include "daemon/export/comparison/study_tables.h"
#include "daemon/science/stats/layout.h"
#include "daemon/settings/compare_settings.h"

namespace peakd {

// Which samples a comparison takes, and what it asks of them.
struct Design {
  enum class Question { kTwoGroups, kSeveralGroups, kTrend };

  Question question = Question::kTwoGroups;
  std::vector<std::string> labels;  // Of every sample, in the chosen column.
  std::vector<std::string> groups;  // For a trend, the column's values in rising order.
  std::vector<size_t> sizes;        // Of the groups.
  std::string block;                // What the blocks are, in words; empty without any.
  Layout layout;
  bool testable = true;     // Some block holds two groups.
  bool confounded = false;  // The groups go with the blocks, or with a day, plate, batch or site.

  // The size of an effect is that between two sides, A and B: the two groups, or the upper and the lower half of a
  // trend. Several groups have other sides for each feature.
  std::array<std::string, 2> sides;
  Labelling side_of_group;

  std::vector<std::string> warnings;  // Of what no test can mend.

  // The layout with sides in place of a trend's groups.
  Layout Coarse() const;
};

// Throws UsageError if the column, the block or a group does not exist.
Design MakeDesign(const StudyTables& tables, const CompareOptions& options);

}  // namespace peakd
