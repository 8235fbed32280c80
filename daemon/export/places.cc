#include "daemon/export/places.h"

#include <algorithm>

#include "watchers/formats/fields.h"

namespace peakd {
namespace {

using Headings = std::initializer_list<std::string_view>;

// Best first.
const Headings kSpotHeadings = {"spot", "well"};
const Headings kPlateHeadings = {"plate", "chip"};
const Headings kDayHeadings = {"day", "date", "batch"};

std::string CellUnder(const SampleAssignment& assignment, Headings headings) {
  for (const std::string_view heading : headings) {
    for (const auto& [column, value] : assignment.metadata) {
      if (HeadingKey(column) == heading) return value;
    }
  }
  return {};
}

}  // namespace

SpotPlace PlaceOf(const v1::Acquisition& acquisition, const SampleAssignment& assignment) {
  SpotPlace place{acquisition.spot(), acquisition.plate()};
  if (place.plate.empty()) place.plate = CellUnder(assignment, kPlateHeadings);
  if (!place.spot.empty()) return place;
  place.spot = CellUnder(assignment, kSpotHeadings);
  if (!place.spot.empty() && place.plate.empty()) place.plate = CellUnder(assignment, kDayHeadings);
  return place;
}

bool GivesPlaces(const SampleAssigner& assigner) {
  return std::ranges::any_of(assigner.columns(), [](const std::string& column) {
    const std::string key = HeadingKey(column);
    return std::ranges::count(kSpotHeadings, key) + std::ranges::count(kPlateHeadings, key) > 0;
  });
}

}  // namespace peakd
