// Debian builds RocksDB for the oldest processors, where its CRC-32C takes a tenth of the time of a push. The linker
// sends RocksDB's calls here instead (see CMakeLists.txt). The checksums are the same.
#if defined(__x86_64__)
#include <nmmintrin.h>

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace peakd {

uint32_t PortableChecksum(uint32_t before, const char* bytes, size_t size) asm("__real_" PEAKD_CHECKSUM_SYMBOL);
uint32_t ExtendChecksum(uint32_t before, const char* bytes, size_t size) asm("__wrap_" PEAKD_CHECKSUM_SYMBOL);

namespace {

[[gnu::target("sse4.2")]] uint32_t ProcessorChecksum(uint32_t before, const char* bytes, size_t size) {
  uint64_t state = ~before;
  size_t i = 0;
  for (uint64_t word = 0; i + sizeof word <= size; i += sizeof word) {
    std::memcpy(&word, bytes + i, sizeof word);
    state = _mm_crc32_u64(state, word);
  }
  for (; i < size; ++i) state = _mm_crc32_u8(static_cast<uint32_t>(state), static_cast<uint8_t>(bytes[i]));
  return ~static_cast<uint32_t>(state);
}

}  // namespace

uint32_t ExtendChecksum(uint32_t before, const char* bytes, size_t size) {
  return __builtin_cpu_supports("sse4.2") ? ProcessorChecksum(before, bytes, size)
                                          : PortableChecksum(before, bytes, size);
}

}  // namespace peakd
#endif
