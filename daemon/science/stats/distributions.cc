#include "daemon/science/stats/distributions.h"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace peakd {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

double Student95(double freedom) {
  return boost::math::quantile(boost::math::students_t_distribution<double, InDoubles>(freedom), 0.975);
}

double ChiSquareTail(double value, int freedom) {
  return freedom == 1 ? std::erfc(std::sqrt(value / 2)) : boost::math::gamma_q(freedom / 2.0, value / 2, InDoubles());
}

double ChiSquareAbove(double tail, int freedom) {
  return 2 * boost::math::gamma_q_inv(freedom / 2.0, tail, InDoubles());
}

}  // namespace peakd
