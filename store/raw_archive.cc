#include "store/raw_archive.h"

#include "store/raw_codec.h"

namespace peakd {

bool IsStoredInPieces(const v1::Acquisition& header) { return header.has_run(); }

bool IsSearchedLater(const v1::Acquisition& header) { return header.has_run(); }

RawAcquisition LoadRaw(const StoreReader& store, const v1::Spectrum& spectrum) {
  const std::string stored = store.Require(keys::Raw(spectrum.id()));
  if (!IsStoredInPieces(spectrum.acquisition())) return {spectrum.acquisition(), ExpandFrame(stored)};
  const auto piece = [store, id = spectrum.id()](size_t index) {
    return ExpandFrame(store.Require(keys::RawPiece(id, index)));
  };
  return {.header = spectrum.acquisition(),
          .long_frame = std::make_shared<LongFrame>(LongFrame{std::stoull(stored), piece})};
}

void CopyRaw(const StoreReader& from, uint64_t id, Store& to, uint64_t new_id) {
  from.Scan(keys::Raw(id), [&](std::string_view piece, const std::string& bytes) {
    Batch batch = to.NewBatch();
    batch.Put(piece.empty() ? keys::Raw(new_id) : keys::RawPiece(new_id, keys::DecodeNumber(piece)), bytes);
    to.Write(batch);
    return true;
  });
}

void DeleteRaw(const v1::Spectrum& spectrum, Batch& batch) {
  if (IsStoredInPieces(spectrum.acquisition())) {
    batch.DeleteAll(keys::Raw(spectrum.id()));
  } else {
    batch.Delete(keys::Raw(spectrum.id()));
  }
}

}  // namespace peakd
