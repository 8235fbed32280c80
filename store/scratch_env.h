#pragma once

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace peakd {

// The machine's file system, but syncing nothing and keeping no OPTIONS files, which RocksDB would write and parse
// again for each column family. That is most of the time that opening a store takes. It lasts as long as the process.
rocksdb::Env* ScratchEnv();

}  // namespace peakd
