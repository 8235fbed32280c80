#pragma once

#include <condition_variable>
#include <thread>

#include "daemon/pipeline/ledger.h"
#include "daemon/identify/imports.h"

namespace peakd {

// Keeps the identifications of every LC-MS run up to date with its study's settings and files, and then links the runs.
// It has a thread of its own, so a search holds up no spectrum. What a restart interrupts is searched again.
class Identifier {
 public:
  // `elsewhere` has the sources of the other shards, which imported results may be meant for.
  Identifier(Store& store, Ledger& ledger, std::function<void(const std::string&)> report,
             std::vector<std::string> elsewhere = {});

  // Has it look at all studies now. What is returned says whether it has done so and finished.
  std::function<bool()> Sweep();

 private:
  struct Progress {
    uint64_t runs_version = 0;
    std::string fasta_stamp;
    std::string fasta_hash;
    std::string engine;
    Imports imports;
    std::set<uint64_t> tried;  // A search that failed is tried once more after each start.
  };

  void Run(const std::stop_token& stop);
  void Visit(const std::string& name, const std::stop_token& stop);
  void Identify(const std::string& name, const StudyView& view, const RunRules& rules, const std::stop_token& stop);

  Store& store_;
  Ledger& ledger_;
  std::function<void(const std::string&)> report_;
  std::vector<std::string> elsewhere_;
  std::map<std::string, Progress> studies_;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  uint64_t requested_ = 0;
  std::atomic<uint64_t> served_ = 0;

  std::jthread thread_;
};

}  // namespace peakd
