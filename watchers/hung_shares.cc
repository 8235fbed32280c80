#include "watchers/hung_shares.h"

#include <fstream>
#include <mutex>
#include <thread>

#include "watchers/discovery.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

std::future<void> Detached(std::function<void()> call) {
  std::packaged_task<void()> task(std::move(call));
  std::future<void> done = task.get_future();
  std::thread(std::move(task)).detach();
  return done;
}

// Replaces the first link among the folders above `path`. Returns false if there is none.
bool FollowFirstLink(fs::path& path) {
  fs::path above;
  for (const fs::path& name : path.parent_path()) {
    std::error_code error;
    const fs::path target = fs::read_symlink(above / name, error);
    if (!error) {
      path = (above / target / path.lexically_relative(above / name)).lexically_normal();
      return true;
    }
    above /= name;
  }
  return false;
}

}  // namespace

std::future<void> Probe(const fs::path& folder) {
  return Detached([folder] {
    std::error_code ignored;
    static_cast<void>(fs::space(folder, ignored));
  });
}

std::string MountTable() {
  std::ifstream table("/proc/self/mountinfo");
  return {std::istreambuf_iterator<char>(table), {}};
}

Place Locate(const fs::path& path) {
  constexpr auto kPatience = std::chrono::seconds(2);
  constexpr int kMostLinks = 40;
  struct Progress {
    std::mutex mutex;
    Place place;

    void Note(Place better) {
      const std::scoped_lock lock(mutex);
      place = std::move(better);
    }
  };
  fs::path written = fs::absolute(path).lexically_normal();
  if (!written.has_filename()) written = written.parent_path();
  const auto progress = std::make_shared<Progress>();
  progress->Note({written, written});
  Detached([progress, written] {
    fs::path followed = written;
    for (int links = 0; links < kMostLinks && FollowFirstLink(followed); ++links) progress->Note({followed, followed});
    std::error_code error;
    const fs::path target = fs::weakly_canonical(written, error);
    if (!error) progress->Note({Resolve(written), target, fs::is_regular_file(written, error)});
  }).wait_for(kPatience);
  const std::scoped_lock lock(progress->mutex);
  return progress->place;
}

}  // namespace peakd
