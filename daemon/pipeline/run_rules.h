#pragma once

#include "daemon/science/lcms/linked_runs.h"
#include "daemon/identify/engines.h"
#include "daemon/pipeline/settings.h"

namespace peakd {

// The settings for LC-MS runs that leave their features as they are, and so can change at any time.
struct RunRules {
  SearchOptions search;
  std::string results;  // A file or folder to import; empty for none.
  std::string code_page;
  double fdr = 0.01;
  std::string reference;  // A pattern for the run to align to; empty for the earliest.
  LinkOptions link;

  bool Identifies() const { return !search.fasta.empty() || !results.empty(); }
};

RunRules ReadRunRules(SettingsReader& settings);

// A list such as [C+57.02146, M+15.99491]. `usual` stands for auto.
std::vector<Modification> ReadModifications(SettingsReader& settings, std::string_view key,
                                            std::vector<Modification> usual = {});

}  // namespace peakd
