#include "daemon/study/columns/grid_columns.h"

#include <algorithm>
#include <span>
#include <utility>

#include "daemon/process/messages.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/study/columns/grid_placement.h"
#include "protocol/errors.h"

namespace peakd {
namespace {

constexpr uint64_t kFirstProvisionalId = 1000000000;

MatrixPeaks PeaksInFrame(const Result* result, const MassFrame& frame) {
  if (result == nullptr) return {};
  MatrixPeaks peaks = MonoisotopicPeaks(result->peaks);
  const std::optional<Warp> warp = frame.WarpOf(peaks);
  return Warped(std::move(peaks), warp);
}

FeatureGrid::Sites SitesUnder(const Method& method) {
  return method.classic_matrix ? FeatureGrid::Sites::kModes : FeatureGrid::Sites::kResolved;
}

FeatureChanges Replay(const v1::GridUpdate& update, FeatureGrid& grid) {
  const auto view = [](const auto& field) { return std::span(field.data(), field.size()); };
  return grid.Update({view(update.added()), view(update.added_intensity())},
                     {view(update.removed()), view(update.removed_intensity())});
}

// As when only the record of a spectrum changes.
bool HaveTheSamePeaks(const Result* a, const Result* b) {
  if (a == nullptr || b == nullptr) return a == b;
  return a->spectrum.content_hash() == b->spectrum.content_hash() && std::ranges::equal(a->peaks.mz(), b->peaks.mz());
}

}  // namespace

GridColumns::GridColumns(const StoredEdition& edition)
    : edition_(edition.number()),
      method_(edition.method()),
      tolerance_(edition.membership().tolerance),
      frame_{.tolerance = tolerance_} {
  const auto checkpoint = edition.store().Get(keys::Grid(edition_));
  if (!checkpoint) return;
  frame_ = FrameOf(*checkpoint);
  grid_ = FromMessage(*checkpoint, SitesUnder(*method_));
  checkpoint_cells_ = checkpoint->counts_size();
  // One by one, since the ids follow the order of the updates.
  edition.store().Scan(keys::GridUpdates(edition_), [this](std::string_view /*key*/, const v1::GridUpdate& update) {
    Replay(update, *grid_);
    ++saved_updates_;
    updated_peaks_ += update.added_size() + update.removed_size();
    return true;
  });
}

FeatureChanges GridColumns::Update(const Result* removed, const Result* added) {
  if (HaveTheSamePeaks(removed, added)) return {};
  if (!grid_) {
    Rebuild([added](const auto& visit) { visit(*added); }, NewIds::kLasting);
    return {};
  }
  const MatrixPeaks out = PeaksInFrame(removed, frame_);
  const MatrixPeaks in = PeaksInFrame(added, frame_);
  v1::GridUpdate& update = unsaved_.emplace_back();
  update.mutable_added()->Assign(in.mz.begin(), in.mz.end());
  update.mutable_removed()->Assign(out.mz.begin(), out.mz.end());
  if (!method_->classic_matrix) {
    update.mutable_added_intensity()->Assign(in.intensity.begin(), in.intensity.end());
    update.mutable_removed_intensity()->Assign(out.intensity.begin(), out.intensity.end());
  }
  updated_peaks_ += in.mz.size() + out.mz.size();
  return Replay(update, *grid_);
}

bool GridColumns::AreUnsettledBy(const Result* removed, const Result* added) const {
  const auto is_anchor = [this](const Result* one) { return one != nullptr && frame_.RestsOn(one->spectrum); };
  return TakesFrameFromData(*method_) && !HaveTheSamePeaks(removed, added) && (is_anchor(removed) || is_anchor(added));
}

FeatureGrid GridColumns::GridOf(const Members& members, const MassFrame& frame) const {
  FeatureGrid grid(frame.tolerance, SitesUnder(*method_));
  members([&](const Result& member) {
    const MatrixPeaks peaks = PeaksInFrame(&member, frame);
    grid.Count({peaks.mz, peaks.intensity});
  });
  return grid;
}

void GridColumns::Rebuild(const Members& members, NewIds ids) {
  if (!grid_ && tolerance_.value == 0) return;
  // An emptied study has no tolerance. It keeps its grid, and with it the count of ids.
  frame_ = FindMassFrame(members, *method_, tolerance_.value > 0 ? tolerance_ : frame_.tolerance);
  FeatureGrid grid = GridOf(members, frame_);
  grid.InheritIds(Features(), (grid_ ? grid_->next_id() : 1) + (ids == NewIds::kProvisional ? kFirstProvisionalId : 0));
  grid_ = std::move(grid);
  needs_checkpoint_ = true;
}

void GridColumns::InheritIds(const Columns& earlier) {
  const auto* other = dynamic_cast<const GridColumns*>(&earlier);
  if (!grid_ || other == nullptr || !other->grid_) return;
  grid_->InheritIds(other->Features(), other->grid_->next_id());
  needs_checkpoint_ = true;
}

void GridColumns::Succeed(const Columns& live) {
  InheritIds(live);
  saved_updates_ = dynamic_cast<const GridColumns&>(live).saved_updates_;
}

void GridColumns::Save(Batch& batch) {
  // Every view replays the updates, so they are kept few even while the grid is small.
  constexpr size_t kLeastPeaksPerCheckpoint = 20000;
  if (grid_ && (needs_checkpoint_ || updated_peaks_ > std::max(checkpoint_cells_, kLeastPeaksPerCheckpoint))) {
    v1::GridCheckpoint checkpoint = ToMessage(*grid_);
    if (TakesFrameFromData(*method_)) *checkpoint.mutable_frame() = ToMessage(frame_);
    batch.Put(keys::Grid(edition_), checkpoint);
    for (; saved_updates_ > 0; --saved_updates_) batch.Delete(keys::GridUpdate(edition_, saved_updates_ - 1));
    checkpoint_cells_ = checkpoint.counts_size();
    updated_peaks_ = 0;
  } else {
    for (const v1::GridUpdate& update : unsaved_) batch.Put(keys::GridUpdate(edition_, saved_updates_++), update);
  }
  unsaved_.clear();
  needs_checkpoint_ = false;
}

uint64_t GridColumns::Count(const v1::Study& /*study*/) const { return grid_ ? grid_->size() : 0; }

std::optional<Tolerance> GridColumns::FoundTolerance() const {
  return grid_ && tolerance_.value > 0 && frame_.tolerance != tolerance_ ? std::optional(frame_.tolerance)
                                                                         : std::nullopt;
}

std::unique_ptr<const Placement> GridColumns::Place(const StudyView& view) const {
  MassFrame frame = frame_;
  frame.tolerance = FoundTolerance().value_or(tolerance_);
  auto own = std::make_unique<GridPlacement>(view.edition, frame, Features(), kOwnColumnsReach);
  if (view.FixedFeatures() == nullptr) return own;
  std::vector<Feature> fixed = FromMessage(*view.FixedFeatures());
  frame.tolerance = view.FixedTolerance().value_or(frame.tolerance);
  // A calibrated study knows its masses better than a list of targets, which it may not hold at all.
  const bool targets = fixed.empty() || fixed[0].peaks == 0;
  const bool calibrated = !method_->calibration.masses.empty();
  if (method_->aligns && !(targets && calibrated))
    frame.consensus = OnScaleOf(fixed, std::move(frame.consensus), frame.basis(), frame.tolerance);
  // Columns that a study has formed reach as far as they did there. A target takes nothing beyond its tolerance.
  const double reach = targets ? 1 : kOwnColumnsReach;
  auto placement = std::make_unique<GridPlacement>(view.edition, std::move(frame), std::move(fixed), reach);
  placement->own = std::move(own);
  return placement;
}

void GridColumns::Verify(const Members& members) const {
  const std::vector<Feature> stored = Features();
  FeatureGrid grid = GridOf(members, FindMassFrame(members, *method_, tolerance_));
  grid.InheritIds({}, 1);
  const std::vector<Feature> expected = grid.Features();
  if (!std::ranges::equal(expected, stored, {}, &Feature::key, &Feature::key)) {
    throw Error("its {} features are not the {} that its peak lists give; run peakctl reprocess, or restore a backup",
                stored.size(), expected.size());
  }
}

}  // namespace peakd
