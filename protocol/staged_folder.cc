#include "protocol/staged_folder.h"

#include <fcntl.h>
#include <openssl/evp.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <fstream>
#include <nlohmann/json.hpp>
#include <optional>
#include <random>
#include <set>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void CannotWrite(const fs::path& path, int error) {
  throw Error("{}: cannot write: {}; make room or choose another folder", Printable(path.string()),
              std::generic_category().message(error));
}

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
  std::ifstream stream(folder / index);
  const auto json = nlohmann::json::parse(stream, nullptr, false);
  if (!json.is_object() || !json.contains("format_version") || !json.contains("files")) return std::nullopt;
  std::set<std::string> names = {index};
  for (const auto& file : json["files"]) {
    if (file.is_object() && file.contains("name") && file["name"].is_string())
      names.insert(file["name"].get<std::string>());
  }
  return names;
}

}  // namespace

struct OutputFile::Digest {
  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context{EVP_MD_CTX_new(), &EVP_MD_CTX_free};
};

OutputFile::OutputFile(fs::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) CannotWrite(path_, errno);
  digest_ = std::make_unique<Digest>();
  EVP_DigestInit_ex(digest_->context.get(), EVP_sha256(), nullptr);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void OutputFile::Write(std::string_view bytes) {
  constexpr size_t kBufferBytes = 1 << 18;
  buffer_ += bytes;
  if (buffer_.size() >= kBufferBytes) Flush();
}

void OutputFile::Flush() {
  EVP_DigestUpdate(digest_->context.get(), buffer_.data(), buffer_.size());
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) CannotWrite(path_, errno);
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }
  size_ += buffer_.size();
  buffer_.clear();
}

v1::Manifest::File OutputFile::Close() {
  Flush();
  if (close(std::exchange(descriptor_, -1)) != 0) CannotWrite(path_, errno);
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal_ex(digest_->context.get(), digest.data(), nullptr);
  v1::Manifest::File file;
  file.set_name(path_.filename());
  file.set_bytes(size_);
  for (const unsigned char byte : digest) *file.mutable_sha256() += fmt::format("{:02x}", byte);
  return file;
}

StagedFolder::StagedFolder(const fs::path& destination, std::string index)
    : destination_(fs::weakly_canonical(fs::absolute(destination))), index_(std::move(index)) {
  if (!destination_.has_filename()) destination_ = destination_.parent_path();
  std::error_code error;
  const bool exists = fs::exists(destination_, error);
  if (exists && !fs::is_directory(destination_)) {
    throw UsageError("{} is a file; name a folder for the output", Printable(destination_.string()));
  }
  const std::string name = fmt::format(".peakd-partial-{:08x}", std::random_device()());
  // A folder that is in use, as a mount point or the working directory, cannot be swapped.
  const bool swappable =
      !exists || ((fs::is_empty(destination_) || EarlierOutput(destination_, index_)) &&
                  !fs::equivalent(destination_, ".") && access(destination_.parent_path().c_str(), W_OK) == 0 &&
                  fs::space(destination_).capacity == fs::space(destination_.parent_path()).capacity);
  staging_ = (swappable ? destination_.parent_path() : destination_) / name;
  fs::create_directories(staging_, error);
  if (error) CannotWrite(destination_, error.value());
}

StagedFolder::~StagedFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
}

void StagedFolder::Publish(bool durable) {
  const std::set<std::string> names = Entries(staging_);
  if (durable) {
    for (const std::string& name : names) Sync(staging_ / name);
    Sync(staging_);
  }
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
    if (beside && renameat2(AT_FDCWD, staging_.c_str(), AT_FDCWD, destination_.c_str(), RENAME_EXCHANGE) == 0) {
      // Should a move fail, the old folder must outlive this object.
      const fs::path old = std::exchange(staging_, {});
      for (const std::string& name : others) fs::rename(old / name, destination_ / name);
      staging_ = old;
    } else {
      fs::remove(destination_ / index_);
      for (const std::string& name : Entries(destination_)) {
        if (earlier.contains(name)) fs::remove(destination_ / name);
      }
      for (const std::string& name : names) {
        if (name != index_) fs::rename(staging_ / name, destination_ / name);
      }
      fs::rename(staging_ / index_, destination_ / index_);
    }
  }
  if (durable) Sync(beside ? destination_.parent_path() : destination_);
}

}  // namespace peakd
