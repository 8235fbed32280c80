#pragma once

#include <chrono>
#include <ctime>
#include <filesystem>
#include <map>

#include "daemon/service/configuration.h"

namespace peakd {

// Writes each study's scheduled snapshot, with its comparisons, into <folder>/<study>/<date>. Use from one thread.
class Nightly {
 public:
  Nightly(const Configuration& config, Store& store, Ledger& ledger)
      : config_(config), store_(store), ledger_(ledger) {}

  // Does what is due at this time, however long ago it fell due. A failure raises an event and is tried again later.
  void Tick(time_t now);

 private:
  void Serve(const std::string& study, time_t now, int minute_of_day);
  void Write(const StudyView& view, const std::string& date);

  const Configuration& config_;
  Store& store_;
  Ledger& ledger_;
  std::map<std::string, time_t> failed_at_;
};

// A name as one safe path component: anything but letters, digits, - and _ is written as %NN.
std::string FolderName(std::string_view name);

// A study's dated snapshot folders, oldest first.
std::vector<std::filesystem::path> NightlySnapshots(const Configuration& config, const std::string& study);

}  // namespace peakd
