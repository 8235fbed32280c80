#include "daemon/ingest/open_sets.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "daemon/ingest/byte_budget.h"
#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/reading.h"

namespace peakd {
namespace {

constexpr size_t kMostOpenSets = 1024;

std::string NameOf(const std::string& study, const std::string& set_id) {
  return ContentHash({.frame = study + '\0' + set_id});
}
std::string PushIdOf(const std::string& set_id) { return "set " + set_id; }

// Throws InputError unless the header, the m/z values and one trace make a sound acquisition.
void ValidatePart(const v1::Acquisition& header, const std::string& mz, const std::string& trace) {
  try {
    Validate({header, mz + trace});
  } catch (const InputError& error) {
    throw InputError("{}: {}", Excerpt(header.source()), error.what());
  }
}

}  // namespace

OpenSets::OpenSets(Store& store, StudyWriter& writer, Pipeline& pipeline)
    : store_(store), writer_(writer), pipeline_(pipeline) {
  store_.Scan(keys::OpenSets(), [this](std::string_view name, v1::OpenSet record) {
    Entry& entry = sets_[std::string(name)] = {std::move(record), Clock::now()};
    store_.Scan(keys::SetParts(name), [&](std::string_view /*part*/, const std::string& bytes) {
      return (entry.bytes += bytes.size(), true);
    });
    return true;
  });
}

uint64_t OpenSets::ClosedAs(const std::string& study, const std::string& set_id) {
  return store_.Get(keys::PushId(writer_.Open(study).study_id, PushIdOf(set_id))).value_or(v1::PushMark()).spectrum();
}

OpenSets::Entry& OpenSets::Find(const std::string& study, const std::string& set_id) {
  const auto found = sets_.find(NameOf(study, set_id));
  if (found == sets_.end())
    throw InputError("the set '{}' is not open: it has ended, timed out or not begun; send it under a new id",
                     Excerpt(set_id));
  found->second.heard = Clock::now();
  return found->second;
}

void OpenSets::Begin(const v1::BeginSet& begin, const std::string& mz) {
  v1::OpenSet record;
  record.set_study(begin.study());
  record.set_set_id(begin.set_id());
  v1::Acquisition& header = *record.mutable_acquisition() = begin.acquisition();
  header.clear_subspectra();
  if (begin.set_id().empty() || begin.set_id().size() > limits::kNameBytes)
    throw InputError("a set needs an id of 1 to {} bytes; give it one", limits::kNameBytes);
  if (header.table().centroided() || header.table().has_retention())
    throw InputError("sub-spectra must be profiles, not peak lists; send the profiles");
  ValidatePart(header, mz, std::string(4 * std::min(header.points(), limits::kPoints), '\0'));
  ApplyDefaultNames(header);
  const std::string name = NameOf(begin.study(), begin.set_id());
  const std::scoped_lock lock(mutex_);
  if (const auto open = sets_.find(name);
      open != sets_.end() && open->second.record.SerializeAsString() != record.SerializeAsString()) {
    throw InputError("the set '{}' is open already with another header; use a new id", Excerpt(begin.set_id()));
  }
  if (sets_.contains(name) || ClosedAs(begin.study(), begin.set_id()) != 0) return;
  if (sets_.size() >= kMostOpenSets) throw Busy("{} sets are open; end some first", kMostOpenSets);
  Batch batch = store_.NewBatch();
  batch.Put(keys::OpenSet(name), record);
  batch.Put(keys::SetParts(name), mz);
  store_.Write(batch);
  sets_[name] = {std::move(record), Clock::now(), mz.size()};
}

void OpenSets::Add(const v1::SetPart& part, const std::string& trace) {
  const std::string name = NameOf(part.study(), part.set_id());
  const std::scoped_lock lock(mutex_);
  Entry& entry = Find(part.study(), part.set_id());
  ValidatePart(entry.record.acquisition(), store_.Require(keys::SetParts(name)), trace);
  const auto key = keys::SetPart(name, part.position(), part.shot());
  const uint64_t bytes = entry.bytes + (store_.Get(key) ? 0 : trace.size());
  if (part.position() >= limits::kSubspectra || bytes > limits::kSampleBytes) {
    throw InputError("a set takes positions below {} and {} bytes in all; sum some shots first", limits::kSubspectra,
                     WithCommas(limits::kSampleBytes));
  }
  Batch batch = store_.NewBatch();
  batch.Put(key, trace);
  store_.Write(batch);
  entry.bytes = bytes;
  uint32_t shots = 0;
  pipeline_.PrepareAhead(part.study(), Assemble(entry.record, keys::SetParts(name, part.position()), shots));
}

RawAcquisition OpenSets::Assemble(const v1::OpenSet& record, const Key<std::string>& parts, uint32_t& count) const {
  const auto whole = keys::SetParts(NameOf(record.study(), record.set_id()));
  const std::string mz = store_.Require(whole);
  RawAcquisition exact{record.acquisition(), mz};
  std::vector<std::vector<float>> sums;
  std::string last_position;
  std::vector<float> buffer;
  store_.Scan(parts, [&](std::string_view rest, const std::string& trace) {
    const std::string position = (parts.bytes + std::string(rest)).substr(whole.bytes.size(), 4);
    if (position.empty()) return true;
    if (std::exchange(last_position, position) != position) sums.emplace_back(record.acquisition().points());
    const RawAcquisition shot{record.acquisition(), mz + trace};
    std::ranges::transform(sums.back(), shot.Floats(0, buffer), sums.back().begin(), std::plus{});
    exact.frame += trace;
    ++count;
    return true;
  });
  exact.header.set_subspectra(sums.size());
  if (count == sums.size()) return exact;
  // A sum may not fit the integers that its shots came in.
  RawAcquisition summed{exact.header, mz};
  summed.header.set_encoding(v1::ENCODING_FLOAT32);
  for (const auto& sum : sums) summed.Append(sum);
  return summed;
}

v1::PushReply OpenSets::Close(const v1::OpenSet& record, uint32_t expected_parts, bool abandoned) {
  const std::string name = NameOf(record.study(), record.set_id());
  uint32_t count = 0;
  Reading reading{Assemble(record, keys::SetParts(name), count)};
  if (expected_parts != 0 && count != expected_parts) {
    throw InputError("the set '{}' has {} of {} parts; send the others and end it again", Excerpt(record.set_id()),
                     count, expected_parts);
  }
  if (abandoned)
    reading.acquisition.header.add_warnings(
        fmt::format("its sender fell silent, so the set was closed with the {} parts that it had", count));
  try {
    if (count == 0) throw InputError("the set of sub-spectra was closed without any; send it again under a new id");
    Validate(reading.acquisition);
  } catch (const InputError& error) {
    reading.fault = v1::FAULT_UNREADABLE;
    reading.reason = error.what();
  }
  ByteBudget::Lease lease = pipeline_.Reserve(record.study(), reading.acquisition.frame.size(), false);
  v1::PushReply reply =
      pipeline_.Submit({record.study(), PushIdOf(record.set_id())}, std::move(reading), std::move(lease));
  Batch batch = store_.NewBatch();
  batch.Delete(keys::OpenSet(name));
  store_.Scan(keys::SetParts(name), [&](std::string_view rest, const std::string& /*trace*/) {
    batch.Delete(Key<std::string>{keys::SetParts(name).bytes.append(rest), Family::kBulk});
    return true;
  });
  store_.Write(batch);
  sets_.erase(name);
  return reply;
}

v1::PushReply OpenSets::End(const v1::EndSet& end) {
  const std::scoped_lock lock(mutex_);
  v1::PushReply reply;
  reply.set_spectrum(ClosedAs(end.study(), end.set_id()));
  reply.set_duplicate(true);
  if (reply.spectrum() != 0 && !sets_.contains(NameOf(end.study(), end.set_id()))) return reply;
  return Close(v1::OpenSet(Find(end.study(), end.set_id()).record), end.parts(), false);
}

void OpenSets::CloseAbandoned(Clock::time_point since) {
  const std::scoped_lock lock(mutex_);
  for (auto next = sets_.begin(); next != sets_.end();) {
    const Entry& entry = (next++)->second;
    if (entry.heard < since) Close(v1::OpenSet(entry.record), 0, true);
  }
}

}  // namespace peakd
