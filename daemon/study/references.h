#pragma once

#include <functional>
#include <map>
#include <string>

#include "daemon/process/result.h"
#include "daemon/settings/method.h"

namespace peakd {

// The spectra that others take their calibration from: a plate's reference spots, or the one to align to.
// The choice depends only on which spectra exist.
class References {
 public:
  explicit References(const Method& method) : method_(method) {}

  // Whether this spectrum's masses rest on a reference.
  bool IsDependent(const v1::Spectrum& spectrum) const;

  // Takes note of a spectrum as it now is, or with `present` false that it is gone.
  // Returns whether other spectra may now have another reference.
  bool Update(const v1::Spectrum& spectrum, bool present);

  // Whether it was calibrated from another reference than it has now.
  bool IsOutdated(const v1::Spectrum& spectrum) const;

  // Null while there is none.
  const v1::Spectrum* For(const v1::Spectrum& spectrum) const;

  // Calibrates `result` from its reference, or rejects it for want of one. `peaks_of` reads a stored peak list.
  void Apply(Result& result, const std::function<v1::PeakList(const v1::Spectrum&)>& peaks_of) const;

 private:
  using Rank = std::tuple<int64_t, std::string, std::string>;  // Acquisition time, then name.

  const Method& method_;
  std::map<Rank, v1::Spectrum> candidates_;
};

}  // namespace peakd
