#include "daemon/identify/mgf.h"

#include <fmt/format.h>

#include "daemon/science/lcms/centroids.h"
#include "protocol/run_frame.h"

namespace peakd {

size_t WriteMgf(const RawAcquisition& run, const std::function<void(std::string_view)>& write) {
  size_t count = 0;
  ForEachScan(run, [&](const RunScan& scan) {
    if (scan.level != 2 || scan.precursor_mz <= 0) return;
    const Centroids peaks = scan.centroided != 0 ? Centroids{{scan.mz.begin(), scan.mz.end()},
                                                             {scan.intensity.begin(), scan.intensity.end()}}
                                                 : PickCentroids(scan.mz, scan.intensity);
    std::string lines;
    for (size_t i = 0; i < peaks.mz.size(); ++i) {
      if (peaks.intensity[i] > 0)
        fmt::format_to(std::back_inserter(lines), "{:.5f} {}\n", peaks.mz[i], peaks.intensity[i]);
    }
    if (lines.empty()) return;
    write(fmt::format("BEGIN IONS\nTITLE=scan={0}\nSCANS={0}\nRTINSECONDS={1:.3f}\nPEPMASS={2:.6f}\n{3}{4}END IONS\n",
                      scan.number, scan.time_s, scan.precursor_mz,
                      scan.charge == 0 ? "" : fmt::format("CHARGE={}+\n", scan.charge), lines));
    ++count;
  });
  return count;
}

}  // namespace peakd
