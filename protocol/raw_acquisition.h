#pragma once

#include <bit>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <functional>
#include <memory>
#include "protocol/acquisition.pb.h"

namespace peakd {

static_assert(std::endian::native == std::endian::little, "frames are read in place");

// The frame of an LC-MS run can outgrow memory, so it is moved and stored in pieces of this size.
constexpr size_t kPieceBytes = size_t{1} << 20;

// A frame that lies in a file or in the store.
struct LongFrame {
  uint64_t bytes = 0;
  std::function<std::string(size_t index)> piece;  // Thread-safe.
};

// A header and its frame. The frame holds, in this order: for a table, `points` m/z values as float64; `points`
// intensities for each trace; and for a table with retention times, `points` seconds as float32. For a run, see
// run_frame.h. The accessors expect an acquisition that has passed Validate.
struct RawAcquisition {
  v1::Acquisition header;
  std::string frame;
  std::shared_ptr<const LongFrame> long_frame;  // In place of `frame`; only for a run.

  uint64_t FrameBytes() const { return long_frame ? long_frame->bytes : frame.size(); }
  size_t Pieces() const { return (FrameBytes() + kPieceBytes - 1) / kPieceBytes; }
  // A copy of kPieceBytes of the frame, or fewer at its end. `index` is below Pieces().
  std::string Piece(size_t index) const {
    return long_frame ? long_frame->piece(index) : frame.substr(index * kPieceBytes, kPieceBytes);
  }
  // The frame in one piece, as a message needs it. Throws InputError if it is too long for one.
  std::string WholeFrame() const;

  // The number of sub-spectra, or 1 for a plain spectrum.
  size_t Traces() const { return std::max<size_t>(header.subspectra(), 1); }
  // Views of `frame`, which last until it changes. Empty if the acquisition has no such column.
  std::span<const double> Mz() const;
  std::span<const float> RetentionSeconds() const;

  // T must match the header's encoding.
  template <typename T>
  std::span<const T> Intensities(size_t trace = 0) const {
    return {reinterpret_cast<const T*>(frame.data() + Mz().size_bytes()) + trace * header.points(), header.points()};
  }

  // One trace as floats, in `buffer` if it must be converted.
  std::span<const float> Floats(size_t trace, std::vector<float>& buffer) const;

  // Adds the values' bytes to `frame`. The caller keeps the header and the order of the columns right.
  template <typename T>
  void Append(const std::vector<T>& values) {
    if (!values.empty()) frame.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
  }
};

// Throws InputError unless the header is sound and the frame fits it.
void Validate(const RawAcquisition& acquisition);
// The part of Validate that needs no samples: there is a source, and names are short and printable.
void ValidateNames(const v1::Acquisition& header);

// Throws UsageError unless `name` can name a study.
void ValidateStudyName(std::string_view name);

// 16 bytes over the frame and the constants that give it meaning. Names and times do not count.
std::string ContentHash(const RawAcquisition& acquisition);

// Fills in the origin and sample where the sender left them out.
void ApplyDefaultNames(v1::Acquisition& header);

}  // namespace peakd
