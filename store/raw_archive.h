#pragma once

#include "protocol/raw_acquisition.h"
#include "store/store.h"

// The raw input that the spool has stored.
namespace peakd {

// An LC-MS run can outgrow memory, so it is stored and read a piece at a time.
bool IsStoredInPieces(const v1::Acquisition& header);
// Whether a search engine may need the input after its commit, whatever raw.keep says.
bool IsSearchedLater(const v1::Acquisition& header);

// The acquisition of a spectrum whose samples are in the store. Pieces are read later, so give Store::AsOfNow.
RawAcquisition LoadRaw(const StoreReader& store, const v1::Spectrum& spectrum);

// Copies the samples of spectrum `id` in another store, as they are, to spectrum `new_id`.
void CopyRaw(const StoreReader& from, uint64_t id, Store& to, uint64_t new_id);

void DeleteRaw(const v1::Spectrum& spectrum, Batch& batch);

}  // namespace peakd
