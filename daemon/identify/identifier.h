#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "daemon/identify/imports.h"
#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_writer.h"
#include "daemon/study/version.h"
#include "store/store.h"

namespace peakd {

// Keeps the identifications of every LC-MS run up to date with its study's settings and files, and then links the runs.
// It works in the background, so a search holds up no spectrum. What a restart interrupts is searched again.
class Identifier {
 public:
  // `elsewhere` has the sources of the other shards, which imported results may be meant for.
  Identifier(Store& store, StudyWriter& writer, Scheduler& scheduler, std::function<void(const std::string&)> report,
             std::vector<std::string> elsewhere = {});

  // Has it look at all studies now. What is returned says whether it has done so and finished.
  std::function<bool()> Sweep();

 private:
  // What a study's runs were last identified with.
  struct Basis {
    Version linked = Version::kNone;  // Of the study's LinkCache when it was last visited.
    std::string fault;                // The last that was reported.
    std::string fasta_stamp;
    std::string fasta_hash;
    std::string engine;
    Imports imports;
    std::set<uint64_t> tried;  // A search that failed is tried once more after each start.
  };

  void VisitAll();
  void Visit(const std::string& name, const std::stop_token& stop);
  void Identify(const StudyView& view, const std::stop_token& stop);

  Store& store_;
  StudyWriter& writer_;
  std::function<void(const std::string&)> report_;
  std::vector<std::string> elsewhere_;
  std::map<std::string, Basis> studies_;

  Lane lane_;
};

}  // namespace peakd
