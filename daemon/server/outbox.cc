#include "daemon/server/outbox.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "protocol/staged_folder.h"
#include "watchers/formats/input_file.h"

namespace peakd {

namespace fs = std::filesystem;

Outbox::Outbox(fs::path folder) : folder_(std::move(folder)) {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

v1::SnapshotReply Outbox::Offer(const std::function<v1::Manifest(const fs::path&)>& write) {
  std::random_device random;
  v1::SnapshotReply reply;
  reply.set_token(fmt::format("{:08x}{:08x}{:08x}", random(), random(), random()));
  StagedFolder staged(folder_ / reply.token(), std::string(kManifestName));
  *reply.mutable_manifest() = write(staged.path());
  staged.Publish(false);
  const std::scoped_lock lock(mutex_);
  entries_[reply.token()] = {reply.manifest(), Clock::now()};
  return reply;
}

std::string Outbox::Fetch(const v1::Fetch& fetch) {
  constexpr uint64_t kPieceBytes = 4 << 20;
  const std::scoped_lock lock(mutex_);
  const auto entry = entries_.find(fetch.token());
  if (entry == entries_.end()) throw InputError("that snapshot is no longer on offer; ask for a new one");
  const auto& files = entry->second.manifest.files();
  const bool index = fetch.file() == kManifestName;
  if (!index &&
      std::none_of(files.begin(), files.end(), [&](const auto& file) { return file.name() == fetch.file(); })) {
    throw InputError("the snapshot has no such file; fetch the ones that its manifest lists");
  }
  entry->second.used = Clock::now();
  const InputFile file(folder_ / entry->first / fetch.file());
  const uint64_t offset = std::min(fetch.offset(), file.size());
  if (index && offset == file.size()) Drop(fetch.token());
  return file.ReadAt(offset, std::min(file.size() - offset, kPieceBytes));
}

void Outbox::Expire() {
  const std::scoped_lock lock(mutex_);
  for (auto entry = entries_.begin(); entry != entries_.end();) {
    const auto& [token, offer] = *entry++;
    if (Clock::now() - offer.used > std::chrono::minutes(5)) Drop(std::string(token));
  }
}

void Outbox::Drop(const std::string& token) {
  std::error_code ignored;
  fs::remove_all(folder_ / token, ignored);
  entries_.erase(token);
}

}  // namespace peakd
