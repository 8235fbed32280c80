#pragma once

#include <string>
#include <string_view>

namespace peakd {

// Lossless compression of a frame of 32-bit words. They are little-endian, and taken in blocks of 65,536, of which the
// last may be shorter. In a block, each word w becomes (w << 1) ^ -(w >> 31), in unsigned arithmetic. The bytes are
// parted into four planes, the least significant first, and each plane becomes a Zstandard frame that states its size.
// The value is those frames end to end, with no header.
std::string CompressFrame(std::string_view frame);

// Throws StoreError if the bytes are damaged.
std::string ExpandFrame(std::string_view stored);

}  // namespace peakd
