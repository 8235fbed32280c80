#pragma once

#include <functional>
#include <stop_token>

#include "daemon/study/command.h"
#include "daemon/study/study_state.h"
#include "store/store.h"

namespace peakd {

// Some changes put all the spectra of an edition out of date: a new calibration reference, another kind or tolerance
// for the matrix, or another anchor for its MassFrame. The writer only notes that, and this does the work on a view.
//
// Takes one step, and hands the results to `run` as commands. `edition` is one of those in a view's state, and `store`
// is that view's. More may be left to do afterwards, so call it with a new view until the edition is settled.
void CatchUp(const EditionState& edition, const StoreReader& store, const std::function<void(Command)>& run,
             const std::stop_token& stop);

}  // namespace peakd
