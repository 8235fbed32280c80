#pragma once

#include <string>
#include <vector>

#include "daemon/study/study_view.h"

// What a change would do, as the JSON that preview=1 gives.
namespace peakd {

// `spectra` (source, spot, plate, sample, what it `was`, group, the sheet's `line`, any `conflict`), `unused` rows, the
// number of `rows`, the other `columns`, the sheet that it `replaces`, and `warnings`.
// Throws InputError if the sheet contradicts itself.
std::string SheetPreviewJson(const StudyView& view, const v1::Sheet& sheet);
// The numbers of the `spectra` that match.
std::string ReferencePreviewJson(const StudyView& view, const std::vector<std::string>& patterns);

}  // namespace peakd
