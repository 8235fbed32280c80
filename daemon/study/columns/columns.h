#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/faint_peaks.h"
#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/science/profile/spectrum_cells.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/study/stored_edition.h"
#include "store/store.h"

namespace peakd {

struct RunLinks;
struct StudyView;

// One spectrum on its way into the matrix.
struct PlacedPeaks {
  MatrixPeaks peaks;                        // On the scale of the columns.
  std::vector<int> assigned;                // For each peak, the index of its feature or kUnassigned.
  std::optional<BackgroundMap> background;  // If it was asked for and the spectrum has one.
  std::optional<Warp> warp;                 // What took it to that scale, if it was aligned.
  std::vector<Peak> with_isotopes;          // All its peaks on that scale, where lone isotopes are to be looked for.
  std::vector<FaintCell> faint;             // Where it has a faint peak and no listed one.
};

// Where the peaks of a view's spectra go. The view must outlive it. Thread-safe.
class Placement {
 public:
  virtual ~Placement() = default;

  // For a spectrum that is in the matrix.
  virtual PlacedPeaks Place(const v1::Spectrum& spectrum, bool with_background) const = 0;

  std::vector<Feature> features;  // By rising m/z: the fixed ones, or else the study's own.
  Tolerance tolerance;
  bool aligns = false;
  // Beside fixed columns, the study's own: a few targets cannot say how strong a spectrum is. May be null.
  std::unique_ptr<const Placement> own;
  // Whether a cell without a peak still says how much was there, and so counts in a sample's mean.
  bool measures_absence = true;

  // What linking LC-MS runs found beyond the cells. For other data these are null and empty.
  std::shared_ptr<const RunLinks> links;
  std::vector<const LinkedRuns::Column*> linked;  // For each feature; null for a fixed one that no run has.
};

// How the columns of one edition's matrix are formed from its spectra. Not thread-safe.
//
// The columns are a function of the set of spectra in the matrix; only their ids may depend on history. Stored peak
// lists reach them through Update, Rebuild and Place alone, so a step that needs the whole study goes in front of
// those.
class Columns {
 public:
  // Calls its argument with each spectrum that is in the matrix.
  using Members = std::function<void(const std::function<void(const Result&)>&)>;

  // Columns that are not to be put in use give new features ids that the study itself never will.
  enum class NewIds { kLasting, kProvisional };

  // The columns of the kind that the edition holds, as they were last saved.
  static std::unique_ptr<Columns> Open(const StoredEdition& edition);
  // Gives ids to those of a new result's peaks that may come to name a column, counting them off in `study`.
  static void ReserveIds(Result& result, v1::Study& study);

  virtual ~Columns() = default;

  // Takes one spectrum out and puts one in; either may be null. The cost does not grow with the study.
  virtual FeatureChanges Update(const Result* removed, const Result* added) = 0;
  // Whether they must be formed anew after such an update, to be what the spectra then give. Until then they are near.
  virtual bool AreUnsettledBy(const Result* removed, const Result* added) const = 0;
  // Forms them anew, as is needed when the edition's membership has changed. Features that stay keep their ids.
  virtual void Rebuild(const Members& members, NewIds ids) = 0;
  // Gives the features the ids that they have in another edition.
  virtual void InheritIds(const Columns& earlier) = 0;
  // Takes the place of columns of the same edition, which have changed since these were opened.
  virtual void Succeed(const Columns& live) = 0;
  // Adds what has changed since the last call to the batch.
  virtual void Save(Batch& batch) = 0;

  // How many there are, for the status and the events.
  virtual uint64_t Count(const v1::Study& study) const = 0;
  // Nothing unless it comes from the data.
  virtual std::optional<Tolerance> FoundTolerance() const = 0;
  // The view must be of the edition that they were opened from.
  virtual std::unique_ptr<const Placement> Place(const StudyView& view) const = 0;
  // Throws Error unless they are what the members give.
  virtual void Verify(const Members& members) const = 0;
};

// Where the peaks of a view go. If it is to be exact and its columns are outdated, they are formed anew, which is slow.
std::unique_ptr<const Placement> PlacementOf(const StudyView& view);

// The spectra that the store has in an edition's matrix. The edition must outlive the result.
Columns::Members MembersOf(const StoredEdition& edition);

}  // namespace peakd
