#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace peakd {

// How mzML and mzXML store numbers in base64.
struct ArrayEncoding {
  enum class Type { kUnknown, kFloat32, kFloat64, kInt32, kInt64 };
  enum class Numpress { kNone, kLinear, kPic, kSlof };

  Type type = Type::kUnknown;
  Numpress numpress = Numpress::kNone;
  bool zlib = false;
  bool big_endian = false;
};

// Throws InputError unless the text holds exactly `count` numbers. Memory follows the data, not the declared count.
std::vector<double> DecodeArray(std::string_view base64, const ArrayEncoding& encoding, uint64_t count);

// A declared number of points. Throws InputError if it is none, or over the limit.
uint64_t PointCount(double declared);

}  // namespace peakd
