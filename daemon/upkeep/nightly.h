#pragma once

#include <chrono>
#include <ctime>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/configuration/configuration.h"
#include "daemon/configuration/live_configuration.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_writer.h"
#include "store/store.h"

namespace peakd {

// Writes each study's scheduled snapshot, with its comparisons, into <folder>/<study>/<date>. Use from one thread.
class Nightly {
 public:
  Nightly(const LiveConfiguration& config, Store& store, StudyWriter& writer)
      : config_(config), store_(store), writer_(writer) {}

  // Does what is due at this time, however long ago it fell due. A failure raises an event and is tried again later.
  void Tick(time_t now);

 private:
  void Serve(const std::string& study, time_t now, int minute_of_day);
  void Write(const StudyView& view, const std::string& date);

  const LiveConfiguration& config_;
  Store& store_;
  StudyWriter& writer_;
  std::map<std::string, time_t> failed_at_;
};

// A name as one safe path component: anything but letters, digits, - and _ is written as %NN.
std::string FolderName(std::string_view name);

// A study's dated snapshot folders, oldest first.
std::vector<std::filesystem::path> NightlySnapshots(const Configuration& config, const std::string& study);

}  // namespace peakd
