#pragma once

#include <string>
#include <string_view>

namespace peakd {

// Lossless compression of a frame of 32-bit words. See docs/store.md for the format.
std::string CompressFrame(std::string_view frame);

// Throws StoreError if the bytes are damaged.
std::string ExpandFrame(std::string_view stored);

}  // namespace peakd
