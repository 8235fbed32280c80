#include "daemon/study/columns/grid_columns.h"

#include <algorithm>

#include "daemon/process/messages.h"
#include "daemon/science/profile/assignment.h"
#include "protocol/errors.h"

namespace peakd {
namespace {

std::vector<double> GridMasses(const Result* result) {
  return result == nullptr ? std::vector<double>() : MonoisotopicPeaks(result->peaks).mz;
}

FeatureGrid GridOf(const Columns::Members& members, Tolerance tolerance) {
  FeatureGrid grid(tolerance);
  members([&](const Result& result) { grid.Update(GridMasses(&result), {}); });
  return grid;
}

class GridPlacement : public Placement {
 public:
  explicit GridPlacement(const StudyView& view) : edition_(view.edition), tolerance_(view.tolerance()) {}

  PlacedPeaks Place(const v1::Spectrum& spectrum, bool with_background) const override {
    const v1::PeakList list = edition_.Load(spectrum).peaks;
    PlacedPeaks placed{MonoisotopicPeaks(list)};
    placed.assigned = AssignPeaks(placed.peaks.mz, features, tolerance_);
    auto stored =
        with_background ? edition_.store().Get(keys::Background(edition_.number(), spectrum.id())) : std::nullopt;
    if (stored) {
      placed.background = {FromMessage(list.axis()), FromMessage(spectrum.calibration().correction()),
                           FromMessage(*std::move(stored))};
    }
    return placed;
  }

 private:
  const StoredEdition& edition_;
  Tolerance tolerance_;
};

}  // namespace

GridColumns::GridColumns(const StoredEdition& edition)
    : edition_(edition.number()), tolerance_(edition.membership().tolerance) {
  const auto checkpoint = edition.store().Get(keys::Grid(edition_));
  if (!checkpoint) return;
  grid_ = FromMessage(*checkpoint);
  checkpoint_cells_ = checkpoint->counts_size();
  // One by one, since the ids follow the order of the updates.
  edition.store().Scan(keys::GridUpdates(edition_), [this](std::string_view /*key*/, const v1::GridUpdate& update) {
    grid_->Update({update.added().data(), update.added().data() + update.added_size()},
                  {update.removed().data(), update.removed().data() + update.removed_size()});
    ++saved_updates_;
    updated_peaks_ += update.added_size() + update.removed_size();
    return true;
  });
}

FeatureChanges GridColumns::Update(const Result* removed, const Result* added) {
  const std::vector<double> out = GridMasses(removed);
  const std::vector<double> in = GridMasses(added);
  if (in == out) return {};
  if (!grid_) {
    Rebuild([added](const auto& visit) { visit(*added); });
    return {};
  }
  v1::GridUpdate& update = unsaved_.emplace_back();
  update.mutable_added()->Assign(in.begin(), in.end());
  update.mutable_removed()->Assign(out.begin(), out.end());
  updated_peaks_ += in.size() + out.size();
  return grid_->Update(in, out);
}

void GridColumns::Rebuild(const Members& members) {
  if (!grid_ && tolerance_.value == 0) return;
  // An emptied study has no tolerance. It keeps its grid, and with it the count of ids.
  FeatureGrid grid = GridOf(members, tolerance_.value > 0 || !grid_ ? tolerance_ : grid_->tolerance());
  grid.InheritIds(Features(), grid_ ? grid_->next_id() : 1);
  grid_ = std::move(grid);
  needs_checkpoint_ = true;
}

void GridColumns::InheritIds(const Columns& earlier) {
  const auto* other = dynamic_cast<const GridColumns*>(&earlier);
  if (!grid_ || other == nullptr || !other->grid_) return;
  grid_->InheritIds(other->Features(), other->grid_->next_id());
  needs_checkpoint_ = true;
}

void GridColumns::Save(Batch& batch) {
  // Every view replays the updates, so they are kept few even while the grid is small.
  constexpr size_t kLeastPeaksPerCheckpoint = 20000;
  if (grid_ && (needs_checkpoint_ || updated_peaks_ > std::max(checkpoint_cells_, kLeastPeaksPerCheckpoint))) {
    const v1::GridCheckpoint checkpoint = ToMessage(*grid_);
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

std::unique_ptr<const Placement> GridColumns::Place(const StudyView& view) const {
  auto placement = std::make_unique<GridPlacement>(view);
  placement->features = view.FixedFeatures() != nullptr ? FromMessage(*view.FixedFeatures()) : Features();
  return placement;
}

void GridColumns::Verify(const Members& members) const {
  const std::vector<Feature> stored = Features();
  const std::vector<Feature> expected = GridOf(members, tolerance_).Features();
  if (!std::ranges::equal(expected, stored, {}, &Feature::key, &Feature::key)) {
    throw Error("its {} features are not the {} that its peak lists give; run peakctl reprocess, or restore a backup",
                stored.size(), expected.size());
  }
}

}  // namespace peakd
