#include "daemon/science/spectrum/calibrant_lists.h"

namespace peakd {

std::span<const CalibrantList> BuiltInCalibrants() {
  static const std::vector<CalibrantList> kLists = {
      // Titulaer et al. (2006): albumin peptides of the cerebrospinal fluid and the prostate cancer serum studies.
      {"albumin-csf", {960.5631, 1000.6043, 1149.6156, 1511.8433, 2045.0959}, 4},
      {"albumin-serum", {1296.6594, 1511.7358, 1623.6973, 1639.8218, 2044.9620}, 4},
      // Titulaer et al. (2008): beta actin.
      {"actin", {1198.70545, 1515.74913, 1790.89186, 2215.06990, 3183.61423}, 4},
      // Porcine trypsin's VATVSLPR, LSSPATLNSR, LGEHNIDVLEGNEQFINAAK and IITHPNFNGNTLDNDIMLIK. Many digests show two.
      {"trypsin", {842.5094, 1045.5637, 2211.1040, 2283.1802}, 2},
  };
  return kLists;
}

}  // namespace peakd
