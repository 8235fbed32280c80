// Preloaded into a daemon, this makes the disk under $FAULTY_FOLDER fail for as long as a file `write` or `sync` is in
// $FAULTY_ORDERS. The length of that file is the errno. A failed sync also loses what it should have saved of a log.
#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

using Path = std::array<char, 4096>;

std::string_view PathOf(int descriptor, Path& buffer) {
  std::array<char, 64> link{};
  snprintf(link.data(), link.size(), "/proc/self/fd/%d", descriptor);
  const ssize_t length = readlink(link.data(), buffer.data(), buffer.size());
  return {buffer.data(), length > 0 ? static_cast<size_t>(length) : 0};
}

bool Fails(const char* call, int descriptor) {
  const char* folder = getenv("FAULTY_FOLDER");
  Path buffer{};
  snprintf(buffer.data(), buffer.size(), "%s/%s", getenv("FAULTY_ORDERS"), call);
  struct stat order {};
  if (stat(buffer.data(), &order) != 0 || !PathOf(descriptor, buffer).starts_with(folder)) return false;
  errno = static_cast<int>(order.st_size);
  return true;
}

template <typename Function>
Function* Real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// The write-ahead log that was last synced, and its length then.
std::atomic<ino_t> synced_log;
std::atomic<off_t> synced_bytes;

int Sync(const char* name, int descriptor) {
  Path buffer{};
  struct stat file {};
  const bool log = PathOf(descriptor, buffer).ends_with(".log") && fstat(descriptor, &file) == 0;
  if (!Fails("sync", descriptor)) {
    if (log) synced_log = file.st_ino;
    if (log) synced_bytes = file.st_size;
    return Real<int(int)>(name)(descriptor);
  }
  const int error = errno;
  if (log && file.st_ino == synced_log && ftruncate(descriptor, synced_bytes) != 0) abort();
  errno = error;
  return -1;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved.
extern "C" {

ssize_t write(int descriptor, const void* bytes, size_t count) {
  return Fails("write", descriptor) ? -1 : Real<decltype(write)>("write")(descriptor, bytes, count);
}

ssize_t pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  return Fails("write", descriptor) ? -1 : Real<decltype(pwrite)>("pwrite")(descriptor, bytes, count, offset);
}

int fsync(int descriptor) { return Sync("fsync", descriptor); }

int fdatasync(int descriptor) { return Sync("fdatasync", descriptor); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
