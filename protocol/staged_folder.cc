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
  const auto files = ListedFiles(folder / index);
  if (!files) return std::nullopt;
  std::set<std::string> names = {index};
  for (const v1::Manifest::File& file : *files) names.insert(file.name());
  return names;
}

}  // namespace

class Sha256 {
 public:
  Sha256() { EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr); }

  void Add(std::string_view bytes) {
    EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size());
    size_ += bytes.size();
  }

  v1::Manifest::File Finish(const fs::path& path) {
    std::array<unsigned char, 32> digest{};
    EVP_DigestFinal_ex(context_.get(), digest.data(), nullptr);
    v1::Manifest::File file;
    file.set_name(path.filename());
    file.set_bytes(size_);
    for (const unsigned char byte : digest) *file.mutable_sha256() += fmt::format("{:02x}", byte);
    return file;
  }

 private:
  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(), &EVP_MD_CTX_free};
  uint64_t size_ = 0;
};

v1::Manifest::File DescribeFile(const fs::path& path) {
  Sha256 digest;
  std::ifstream stream(path, std::ios::binary);
  for (std::string piece(size_t{1} << 20U, '\0'); stream;) {
    const std::streamsize count = stream.read(piece.data(), std::ssize(piece)).gcount();
    digest.Add(std::string_view(piece).substr(0, count));
  }
  if (!stream.eof())
    throw Error("{} cannot be read: {}; check the disk", Printable(path.string()),
                std::generic_category().message(errno));
  return digest.Finish(path);
}

std::optional<std::vector<v1::Manifest::File>> ListedFiles(const fs::path& index) {
  std::ifstream stream(index);
  const auto json = nlohmann::json::parse(stream, nullptr, false);
  if (!json.is_object() || !json.contains("format_version") || !json.contains("files")) return std::nullopt;
  std::vector<v1::Manifest::File> files;
  for (const auto& entry : json["files"]) {
    const auto text = [&](const char* key) {
      return entry.contains(key) && entry[key].is_string() ? entry[key].get<std::string>() : "";
    };
    if (text("name").empty()) continue;
    files.emplace_back().set_name(text("name"));
    files.back().set_sha256(text("sha256"));
  }
  return files;
}

OutputFile::OutputFile(fs::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) CannotWrite(path_, errno);
  digest_ = std::make_unique<Sha256>();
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
  digest_->Add(buffer_);
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) CannotWrite(path_, errno);
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }

  buffer_.clear();
}

v1::Manifest::File OutputFile::Close() {
  Flush();
  if (close(std::exchange(descriptor_, -1)) != 0) CannotWrite(path_, errno);
  return digest_->Finish(path_);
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
