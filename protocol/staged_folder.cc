#include "protocol/staged_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

// Inside a destination: a whole output on its way in, and within that the index of the one on its way out.
constexpr const char* kReady = ".peakd-ready";
constexpr const char* kOutgoing = ".peakd-outgoing";

// EINVAL means that the file system cannot sync this kind of file, which is no failure of the write.
void Sync(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) CannotWrite(path, errno);
  const int error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  if (error != 0 && error != EINVAL) CannotWrite(path, error);
}

std::set<std::string> Entries(const fs::path& folder) {
  std::set<std::string> names;
  for (const auto& entry : fs::directory_iterator(folder)) names.insert(entry.path().filename());
  return names;
}

// The files of an earlier output in `folder`, if there is one.
std::optional<std::set<std::string>> EarlierOutput(const fs::path& folder, const std::string& index) {
  const auto listed = ReadIndex(folder / index);
  if (!listed) return std::nullopt;
  std::set<std::string> names = {index};
  for (const v1::Manifest::File& file : listed->files()) names.insert(file.name());
  return names;
}

}  // namespace

// Holds a lock on a folder while it lives, unless another has it or the file system has no locks.
class FolderLock {
 public:
  explicit FolderLock(const fs::path& folder, bool wait = false)
      : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)),
        held_(descriptor_ >= 0 && flock(descriptor_, LOCK_EX | (wait ? 0 : LOCK_NB)) == 0) {}
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  bool held() const { return held_; }

 private:
  int descriptor_;
  bool held_;
};

namespace {

// A staging folder whose lock can be had has lost its owner.
void RemoveAbandoned(const fs::path& folder, const std::string& prefix) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (!entry.path().filename().string().starts_with(prefix)) continue;
    if (const FolderLock lock(entry.path()); lock.held()) fs::remove_all(entry.path(), ignored);
  }
}

}  // namespace

std::optional<v1::Manifest> ReadIndex(const fs::path& index) {
  std::ifstream stream(index);
  if (!stream && errno == EACCES) CannotReadOutput(index, errno);
  const auto json = nlohmann::json::parse(stream, nullptr, false);
  if (!json.is_object() || !json.contains("format_version") || !json.contains("files")) return std::nullopt;
  const auto text = [](const nlohmann::json& object, const char* key) {
    return object.contains(key) && object[key].is_string() ? object[key].get<std::string>() : "";
  };
  v1::Manifest manifest;
  manifest.set_store(text(json, "store"));
  for (const auto& entry : json["files"]) {
    if (text(entry, "name").empty()) continue;
    v1::Manifest::File& file = *manifest.add_files();
    file.set_name(text(entry, "name"));
    file.set_sha256(text(entry, "sha256"));
  }
  return manifest;
}

// Each step can be taken again, and no index is in place while its files are not.
void FinishPublishing(const fs::path& folder, const std::string& index) {
  const fs::path ready = folder / kReady;
  std::error_code ignored;
  if (!fs::exists(ready, ignored)) return;
  // Its writer may be alive, and of two at once one would delete what the other has moved in.
  const FolderLock lock(folder, true);
  if (fs::exists(ready / index)) {
    if (fs::exists(folder / index)) fs::rename(folder / index, ready / kOutgoing);
    const auto outgoing = EarlierOutput(ready, kOutgoing).value_or(std::set<std::string>());
    for (const std::string& name : Entries(folder)) {
      if (outgoing.contains(name)) fs::remove(folder / name);
    }
    fs::remove(ready / kOutgoing);
    for (const std::string& name : Entries(ready)) {
      if (name != index) fs::rename(ready / name, folder / name);
    }
    fs::rename(ready / index, folder / index);
  }
  fs::remove(ready);
}

StagedFolder::StagedFolder(const fs::path& destination, std::string index)
    : destination_(fs::weakly_canonical(fs::absolute(destination))), index_(std::move(index)) {
  if (!destination_.has_filename()) destination_ = destination_.parent_path();
  std::error_code error;
  const bool exists = fs::exists(destination_, error);
  if (exists && !fs::is_directory(destination_)) {
    throw UsageError("{} is a file; name a folder for the output", Printable(destination_.string()));
  }
  FinishPublishing(destination_, index_);
  // A folder that is in use, as a mount point or the working directory, cannot be swapped.
  const bool swappable =
      !exists || ((fs::is_empty(destination_) || EarlierOutput(destination_, index_)) &&
                  !fs::equivalent(destination_, ".") && access(destination_.parent_path().c_str(), W_OK) == 0 &&
                  fs::space(destination_).capacity == fs::space(destination_.parent_path()).capacity);
  const fs::path place = swappable ? destination_.parent_path() : destination_;
  // Locks may not reach across a cluster, so the staging folders of other destinations are left alone.
  const std::string prefix = fmt::format(".peakd-partial-{:x}-", std::hash<std::string>()(destination_.filename()));
  RemoveAbandoned(place, prefix);
  staging_ = place / fmt::format("{}{:08x}", prefix, std::random_device()());
  fs::create_directories(staging_, error);
  if (error) CannotWrite(destination_, error.value());
  lock_ = std::make_unique<FolderLock>(staging_);
}

StagedFolder::~StagedFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
}

bool StagedFolder::Swap(const std::vector<std::string>& others) const {
  // Under a name that nothing removes, for as long as it may hold files that are not peakd's.
  const fs::path aside =
      others.empty() ? staging_ : staging_.parent_path() / fmt::format(".peakd-kept-{:08x}", std::random_device()());
  fs::rename(staging_, aside);
  const bool swapped = renameat2(AT_FDCWD, aside.c_str(), AT_FDCWD, destination_.c_str(), RENAME_EXCHANGE) == 0;
  for (const std::string& name : others) {
    if (swapped) fs::rename(aside / name, destination_ / name);
  }
  fs::rename(aside, staging_);
  return swapped;
}

void StagedFolder::Publish(bool durable) {
  const std::set<std::string> names = Entries(staging_);
  if (durable) {
    for (const std::string& name : names) Sync(staging_ / name);
    Sync(staging_);
  }
  // Three ways, best first: a rename onto nothing or an empty folder, an exchange with what is there, and file by file.
  const bool beside = staging_.parent_path() != destination_;
  if (!beside || rename(staging_.c_str(), destination_.c_str()) != 0) {
    if (!fs::is_directory(destination_)) CannotWrite(destination_, errno);
    const std::set<std::string> earlier = EarlierOutput(destination_, index_).value_or(std::set<std::string>());
    std::vector<std::string> others;
    std::ranges::set_difference(Entries(destination_), earlier, std::back_inserter(others));
    if (const auto clash = std::ranges::find_first_of(others, names); clash != others.end()) {
      throw UsageError("{} is not from peakd and would be overwritten; choose another folder",
                       Printable((destination_ / *clash).string()));
    }
    if (!beside || !Swap(others)) {
      fs::rename(staging_, destination_ / kReady);
      if (durable) Sync(destination_);
      FinishPublishing(destination_, index_);
      if (durable) Sync(destination_);
    }
  }
  lock_.reset();
  if (durable && beside) Sync(destination_.parent_path());
}

}  // namespace peakd
