#include "store/raw_codec.h"

#include <zstd.h>

#include <cstring>
#include <memory>

#include "protocol/limits.h"
#include "store/store.h"

namespace peakd {
namespace {

// Words are coded in blocks that fit the cache. Within one, the sign is folded into the lowest bit and the bytes are
// grouped by significance: the low ones are noise and the high ones nearly constant.
constexpr size_t kBlockWords = 1 << 16;

void Shuffle(const char* __restrict words, size_t count, unsigned char* __restrict planes) {
  for (size_t i = 0; i < count; ++i) {
    uint32_t word = 0;
    std::memcpy(&word, words + 4 * i, 4);
    word = (word << 1U) ^ (0 - (word >> 31U));
    for (size_t plane = 0; plane < 4; ++plane)
      planes[plane * count + i] = static_cast<unsigned char>(word >> (8 * plane));
  }
}

void Unshuffle(const unsigned char* __restrict planes, size_t count, char* __restrict words) {
  for (size_t i = 0; i < count; ++i) {
    uint32_t word = 0;
    for (size_t plane = 0; plane < 4; ++plane) word |= uint32_t{planes[plane * count + i]} << (8 * plane);
    word = (word >> 1U) ^ (0 - (word & 1U));
    std::memcpy(words + 4 * i, &word, 4);
  }
}

}  // namespace

std::string CompressFrame(std::string_view frame) {
  thread_local const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> kContext(ZSTD_createCCtx(), &ZSTD_freeCCtx);
  // Noise has no repeats worth finding; the gain is all in the entropy coding.
  ZSTD_CCtx_setParameter(kContext.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(kContext.get(), ZSTD_c_minMatch, 7);
  ZSTD_CCtx_setParameter(kContext.get(), ZSTD_c_hashLog, 6);
  std::vector<unsigned char> planes(4 * kBlockWords);
  std::vector<char> packed(ZSTD_compressBound(kBlockWords));
  std::string stored;
  stored.reserve(frame.size() * 3 / 4);
  for (; frame.size() >= 4; frame.remove_prefix(std::min(frame.size(), 4 * kBlockWords))) {
    const size_t count = std::min(frame.size() / 4, kBlockWords);
    Shuffle(frame.data(), count, planes.data());
    for (size_t plane = 0; plane < 4; ++plane) {
      const size_t size = ZSTD_compress2(kContext.get(), packed.data(), packed.size(), &planes[plane * count], count);
      if (ZSTD_isError(size) != 0) throw StoreError("cannot compress the samples: {}", ZSTD_getErrorName(size));
      stored.append(packed.data(), size);
    }
  }
  return stored;
}

std::string ExpandFrame(std::string_view stored) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), &ZSTD_freeDCtx);
  std::vector<unsigned char> planes(4 * kBlockWords);
  std::string frame;
  while (!stored.empty()) {
    const uint64_t count = ZSTD_getFrameContentSize(stored.data(), stored.size());
    for (size_t plane = 0; plane < 4; ++plane) {
      const size_t size = ZSTD_findFrameCompressedSize(stored.data(), stored.size());
      if (ZSTD_isError(size) != 0 || count > kBlockWords || frame.size() > limits::kSampleBytes ||
          ZSTD_decompressDCtx(context.get(), &planes[plane * count], count, stored.data(), size) != count) {
        throw StoreError("the stored samples are damaged; restore the store from a backup");
      }
      stored.remove_prefix(size);
    }
    frame.resize(frame.size() + 4 * count);
    Unshuffle(planes.data(), count, frame.data() + frame.size() - 4 * count);
  }
  return frame;
}

}  // namespace peakd
