#pragma once

#include "protocol/raw_acquisition.h"
#include "store/store.h"

// The raw input that the spool has stored.
namespace peakd {

// The acquisition of a spectrum whose samples are in the store. A run is read later and in pieces, so give a frozen
// store.
RawAcquisition LoadRaw(const StoreReader& store, const v1::Spectrum& spectrum);

// Copies the samples of spectrum `id` in another store, as they are, to spectrum `new_id`.
void CopyRaw(const StoreReader& from, uint64_t id, Store& to, uint64_t new_id);

void DeleteRaw(const v1::Spectrum& spectrum, Batch& batch);

}  // namespace peakd
