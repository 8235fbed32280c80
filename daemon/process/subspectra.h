#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "daemon/science/bags/clean_position.h"
#include "daemon/science/bags/ridges.h"
#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/detection.h"
#include "daemon/settings/method.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

using PreparedPosition = std::variant<CleanPosition, std::vector<Ridge>>;

// The per-position work on parts that arrived ahead of their set, found again by content. Losing an entry only means
// doing the work again, so the oldest go once it is full. Thread-safe.
class PositionCache {
 public:
  void Put(uint64_t key, PreparedPosition position, size_t bytes);
  std::optional<PreparedPosition> Take(uint64_t key);
  uint64_t hits() const;

 private:
  struct Entry {
    uint64_t key;
    PreparedPosition position;
    size_t bytes;
  };

  mutable std::mutex mutex_;
  std::deque<Entry> entries_;
  size_t bytes_ = 0;
  uint64_t hits_ = 0;
};

// Does the per-position work for an acquisition of one trace, on `axis` if it has no table of its own.
void PrepareAhead(const RawAcquisition& position, const Axis& axis, const Method& method, PositionCache& cache);

// Replaces the peaks of a summed spectrum's detection with the bags of its sub-spectra, and returns their details.
// Where positions are lined up, the rest of the detection is that of their sum afterwards. `cache` may be null.
std::vector<v1::Bag> FindBags(const RawAcquisition& acquisition, const Axis& axis, const Method& method,
                              PositionCache* cache, Detection& detection);

// The coefficient of variation of the sub-spectra's total intensities.
double Spread(const RawAcquisition& acquisition);

}  // namespace peakd
