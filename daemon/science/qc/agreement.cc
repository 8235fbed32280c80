#include "daemon/science/qc/agreement.h"

#include <cmath>
#include <numeric>

namespace peakd {

double Agreement(PeakColumns a, PeakColumns b, Tolerance tolerance) {
  // One pass along both lists, in which a peak matches at most once. The squared norm of the roots is the plain sum.
  double product = 0;
  for (size_t i = 0, j = 0; i < a.mz.size() && j < b.mz.size();) {
    if (std::abs(a.mz[i] - b.mz[j]) <= tolerance.DaltonAt(a.mz[i])) {
      product += std::sqrt(double{a.intensity[i++]} * b.intensity[j++]);
    } else {
      ++(a.mz[i] < b.mz[j] ? i : j);
    }
  }
  const auto total = [](PeakColumns list) {
    return std::accumulate(list.intensity.begin(), list.intensity.end(), 0.0);
  };
  return product > 0 ? product / std::sqrt(total(a) * total(b)) : 0;
}

}  // namespace peakd
