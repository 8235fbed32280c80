#include "protocol/output_file.h"

#include <fcntl.h>
#include <openssl/evp.h>
#include <unistd.h>

#include <array>
#include <fstream>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {

namespace fs = std::filesystem;

void CannotWrite(const fs::path& path, int error) {
  throw Error("{}: cannot write: {}; make room or choose another folder", Printable(path.string()),
              std::generic_category().message(error));
}

void CannotReadOutput(const fs::path& path, int error) {
  throw Error("{} cannot be read: {}; check {}", Printable(path.string()), std::generic_category().message(error),
              error == EACCES ? "its owner and permissions" : "the disk");
}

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
  if (!stream.eof()) CannotReadOutput(path, errno);
  return digest.Finish(path);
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

}  // namespace peakd
