#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "daemon/configuration/configuration.h"
#include "daemon/configuration/study_settings.h"

namespace peakd {

// The configuration of a running daemon, which a reload replaces. Thread-safe.
class LiveConfiguration {
 public:
  explicit LiveConfiguration(Configuration first)
      : startup_(std::make_shared<const Configuration>(std::move(first))), latest_(startup_) {}

  // For the settings that change only with a restart.
  const Configuration& startup() const { return *startup_; }

  std::shared_ptr<const Configuration> Latest() const {
    const std::scoped_lock lock(mutex_);
    return latest_;
  }

  // A study's settings in the latest configuration, which they keep alive.
  std::shared_ptr<const StudySettings> For(const std::string& study) const {
    const auto latest = Latest();
    return {latest, &latest->For(study)};
  }

  void Replace(Configuration later) {
    const std::scoped_lock lock(mutex_);
    latest_ = std::make_shared<const Configuration>(std::move(later));
  }

 private:
  const std::shared_ptr<const Configuration> startup_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Configuration> latest_;
};

}  // namespace peakd
