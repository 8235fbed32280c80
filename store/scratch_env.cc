#include "store/scratch_env.h"

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

namespace peakd {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

class UnsyncedFile : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;
  IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }
  IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }
};

class UnsyncedFolder : public rocksdb::FSDirectory {
 public:
  IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }
  IOStatus Close(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }
};

class ScratchFiles : public rocksdb::FileSystemWrapper {
 public:
  ScratchFiles() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "peakd scratch"; }

  IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* result, IODebugContext* debug) override {
    if (name.substr(name.rfind('/') + 1).starts_with("OPTIONS-")) return IOStatus::NotSupported("no options file");
    IOStatus status = target()->NewWritableFile(name, options, result, debug);
    if (status.ok()) *result = std::make_unique<UnsyncedFile>(std::move(*result));
    return status;
  }

  IOStatus NewDirectory(const std::string& /*name*/, const IOOptions& /*options*/,
                        std::unique_ptr<rocksdb::FSDirectory>* result, IODebugContext* /*debug*/) override {
    *result = std::make_unique<UnsyncedFolder>();
    return IOStatus::OK();
  }
};

}  // namespace

rocksdb::Env* ScratchEnv() {
  static const std::unique_ptr<rocksdb::Env> kEnv = rocksdb::NewCompositeEnv(std::make_shared<ScratchFiles>());
  return kEnv.get();
}

}  // namespace peakd
