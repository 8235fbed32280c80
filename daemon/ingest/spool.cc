#include "daemon/ingest/spool.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/process/result.h"
#include "protocol/origin.h"
#include "protocol/text.h"
#include "store/raw_archive.h"
#include "store/raw_codec.h"

namespace peakd {
namespace {

void Forget(uint32_t study_id, const v1::Admission& admission, Batch& batch) {
  batch.Delete(keys::Admission(study_id, admission.origin()));
  batch.Delete(keys::Content(study_id, admission.content_hash(), admission.source()));
}

void AbandonUpload(uint64_t id, Batch& batch) {
  batch.DeleteAll(keys::Raw(id));
  batch.Delete(keys::Upload(id));
}

// A failure is the same again if its reason is. Like a move, that takes no notice of the name.
std::string HashOf(const Reading& reading) {
  return reading.failed() ? ContentHash({.frame = reading.reason}) : ContentHash(reading.acquisition);
}

}  // namespace

Spool::Spool(Store& store, SpoolOptions options)
    : store_(store), options_(options), last_id_(store.Count(keys::LastSpectrumId())) {
  store_.Scan(keys::Uploads(), [this](std::string_view id, const v1::Counter& /*empty*/) {
    Batch batch = store_.NewBatch();
    AbandonUpload(keys::DecodeNumber(id), batch);
    store_.Write(batch);
    return true;
  });
}

uint64_t Spool::Upload(const RawAcquisition& run) {
  std::unique_lock lock(mutex_);
  const uint64_t id = last_id_ + 1;
  Batch mark = store_.NewBatch();
  mark.SetCount(keys::Upload(id), 0);
  mark.SetCount(keys::LastSpectrumId(), id);
  store_.Write(mark);
  last_id_ = id;
  lock.unlock();
  try {
    for (uint32_t i = 0; i < run.Pieces(); ++i) {
      Batch batch = store_.NewBatch();
      batch.Put(keys::RawPiece(id, i), CompressFrame(run.Piece(i)));
      store_.Write(batch);
    }
  } catch (const std::exception&) {
    Batch batch = store_.NewBatch();
    AbandonUpload(id, batch);
    store_.Write(batch);
    throw;
  }
  return id;
}

std::optional<uint64_t> Spool::FindDuplicate(uint32_t study_id, const Arrival& arrival,
                                             const v1::Admission& admission) const {
  if (const auto pushed = arrival.push_id.empty() ? std::nullopt : store_.Get(keys::PushId(study_id, arrival.push_id)))
    return pushed->spectrum();
  const auto same_origin = store_.Get(keys::Admission(study_id, admission.origin()));
  if (same_origin && same_origin->content_hash() == admission.content_hash()) return same_origin->id();
  const auto same_source = store_.Get(keys::Content(study_id, admission.content_hash(), admission.source()));
  // New content replaces that of its origin, unless a merge has it already under a label.
  if (!same_source ||
      (same_origin && !Origin::Parse(same_source->origin()).IsLabelled(Origin::Parse(admission.origin()))))
    return std::nullopt;
  return same_source->id();
}

std::optional<v1::Admission> Spool::FindMoved(uint32_t study_id, const Arrival& arrival,
                                              const v1::Admission& admission) const {
  std::optional<v1::Admission> moved;
  if (!arrival.has_vanished) return moved;
  // Only a test pattern or a blank repeats more often than this.
  int looks_left = 32;
  store_.Scan(keys::Contents(study_id, admission.content_hash()), [&](std::string_view /*source*/, v1::Admission twin) {
    if (twin.origin() != admission.origin() && arrival.has_vanished(twin.origin())) moved = std::move(twin);
    return !moved && --looks_left > 0;
  });
  return moved;
}

std::string Spool::Shortage(uint64_t bytes) const {
  constexpr uint64_t kMostByDefault = uint64_t{512} << 20U;
  if (options_.reserve_bytes == 0U) return {};
  const std::filesystem::space_info space = store_.Space();
  const uint64_t reserve = options_.reserve_bytes.value_or(std::min<uint64_t>(space.capacity / 20, kMostByDefault));
  if (space.available >= reserve + bytes) return {};
  return fmt::format(
      "the store's disk is full: {} MB are free, and disk.reserve_megabytes keeps {}; make room, and peakd will go on "
      "by itself",
      space.available >> 20U, reserve >> 20U);
}

bool Spool::Adopt(uint32_t study_id, const StoreReader& from, const std::string& label, v1::Spectrum& spectrum) {
  const std::scoped_lock lock(mutex_);
  v1::Admission admission;
  admission.set_content_hash(spectrum.content_hash());
  admission.set_source(spectrum.acquisition().source());
  admission.set_origin(spectrum.acquisition().origin());
  spectrum.set_raw_kept(spectrum.raw_kept() &&
                        (options_.keep_raw || (options_.keep_runs && IsSearchedLater(spectrum.acquisition()))));
  auto twin = store_.Get(keys::Content(study_id, admission.content_hash(), admission.source()));
  if (!twin) twin = store_.Get(keys::Admission(study_id, admission.origin()));
  if (twin && twin->content_hash() == admission.content_hash()) {
    if (spectrum.raw_kept() && !store_.Has(keys::Raw(twin->id()))) CopyRaw(from, spectrum.id(), store_, twin->id());
    spectrum.set_id(twin->id());
    spectrum.mutable_acquisition()->set_origin(twin->origin());
    return false;
  }
  while (store_.Has(keys::Admission(study_id, admission.origin())))
    admission.set_origin(Origin::Parse(admission.origin()).Labelled(label).Text());
  admission.set_id(++last_id_);
  if (spectrum.raw_kept()) CopyRaw(from, spectrum.id(), store_, last_id_);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Admission(study_id, admission.origin()), admission);
  batch.Put(keys::Content(study_id, admission.content_hash(), admission.source()), admission);
  batch.SetCount(keys::LastSpectrumId(), last_id_);
  store_.Write(batch);
  spectrum.set_id(last_id_);
  spectrum.mutable_acquisition()->set_origin(admission.origin());
  return true;
}

Spool::Outcome Spool::Admit(uint32_t study_id, const Arrival& arrival, const Reading& reading) {
  const v1::Acquisition& header = reading.acquisition.header;
  v1::Admission admission;
  admission.set_content_hash(HashOf(reading));
  admission.set_source(header.source());
  admission.set_origin(header.origin());
  // The slow steps come before the lock.
  const bool has_samples = !reading.failed() && (IsSearchedLater(header) ? options_.keep_runs : options_.recoverable);
  std::optional<uint64_t> duplicate = FindDuplicate(study_id, arrival, admission);
  if (const std::string shortage = duplicate ? "" : Shortage(reading.acquisition.FrameBytes()); !shortage.empty())
    throw StoreError("{}", shortage);
  const uint64_t upload = has_samples && !duplicate && IsStoredInPieces(header) ? Upload(reading.acquisition) : 0;
  std::string samples;
  if (has_samples && !duplicate)
    samples = upload != 0 ? std::to_string(reading.acquisition.FrameBytes()) : CompressFrame(reading.acquisition.frame);
  const std::optional<v1::Admission> moved = duplicate ? std::nullopt : FindMoved(study_id, arrival, admission);

  const std::scoped_lock lock(mutex_);
  if (!duplicate) duplicate = FindDuplicate(study_id, arrival, admission);
  admission.set_id(duplicate.value_or(upload != 0 ? upload : last_id_ + 1));
  Batch batch = store_.NewBatch();
  if (!arrival.push_id.empty() && !store_.Has(keys::PushId(study_id, arrival.push_id))) {
    v1::PushMark mark;
    mark.set_spectrum(admission.id());
    mark.set_received_ms(NowMs());
    batch.Put(keys::PushId(study_id, arrival.push_id), mark);
  }
  if (duplicate) {
    if (upload != 0) AbandonUpload(upload, batch);
    store_.Write(batch);
    return {*duplicate};
  }

  v1::SpoolEntry entry;
  entry.set_study(arrival.study);
  v1::Spectrum& spectrum = *entry.mutable_spectrum();
  spectrum.set_id(admission.id());
  *spectrum.mutable_acquisition() = header;
  spectrum.set_content_hash(admission.content_hash());
  spectrum.set_received_ms(NowMs());
  spectrum.set_raw_kept(has_samples && (options_.keep_raw || IsSearchedLater(header)));
  if (reading.failed()) SetState(spectrum, v1::STATE_FAILED, reading.fault, reading.reason);
  if (moved) {
    entry.set_moved_from(moved->origin());
    Forget(study_id, *moved, batch);
  }
  if (const auto superseded = store_.Get(keys::Admission(study_id, admission.origin())))
    Forget(study_id, *superseded, batch);
  batch.Put(keys::Admission(study_id, admission.origin()), admission);
  batch.Put(keys::Content(study_id, admission.content_hash(), admission.source()), admission);
  batch.Put(keys::SpoolEntry(admission.id()), entry);
  if (has_samples) batch.Put(keys::Raw(admission.id()), samples);
  if (upload != 0) batch.Delete(keys::Upload(upload));
  if (upload == 0) batch.SetCount(keys::LastSpectrumId(), admission.id());
  store_.Write(batch);
  last_id_ = std::max(last_id_, admission.id());
  return {admission.id(), std::move(entry)};
}

std::vector<v1::SpoolEntry> Spool::Withdraw(uint32_t study_id, const std::string& study, const std::string& origin,
                                            const std::function<bool(uint64_t)>& unwanted) {
  const std::scoped_lock lock(mutex_);
  std::vector<v1::SpoolEntry> entries;
  Batch batch = store_.NewBatch();
  const auto consider = [&](const v1::Admission& admission, uint64_t part) {
    if (!unwanted(part)) return;
    Forget(study_id, admission, batch);
    // An acquisition that moved to nowhere.
    v1::SpoolEntry& entry = entries.emplace_back();
    entry.set_study(study);
    entry.set_moved_from(admission.origin());
    entry.mutable_spectrum()->set_id(++last_id_);
    entry.mutable_spectrum()->set_state(v1::STATE_FAILED);
    batch.Put(keys::SpoolEntry(last_id_), entry);
    batch.SetCount(keys::LastSpectrumId(), last_id_);
  };
  if (const auto whole = store_.Get(keys::Admission(study_id, origin))) consider(*whole, 0);
  store_.Scan(keys::Admission(study_id, Origin{origin}.PartPrefix()),
              [&](std::string_view /*rest*/, const v1::Admission& admission) {
                if (const Origin found = Origin::Parse(admission.origin()); found.path == origin)
                  consider(admission, found.part);
                return true;
              });
  if (!entries.empty()) store_.Write(batch);
  return entries;
}

}  // namespace peakd
