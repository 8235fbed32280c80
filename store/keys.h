#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "protocol/events.pb.h"
#include "protocol/records.pb.h"

namespace peakd {

// Raise it, and add a migration, whenever an older release could misread what a newer one writes.
constexpr uint32_t kStoreFormatVersion = 2;

enum class Family {
  kRecords,
  kBulk,  // Large values that are written once, kept out of compaction.
  kRaw,   // The same for raw input, apart so that its files go as a whole when it expires.
};

// A key, or a prefix of keys, with the type of its value.
template <typename Value>
struct Key {
  std::string bytes;
  Family family = Family::kRecords;
};

// Functions with a plural name give the prefix of all such keys. Numbers are big-endian, so they scan in order.
// Hashes and the names of sets are 16 bytes of XXH3.
namespace keys {

uint64_t DecodeNumber(std::string_view bytes);

Key<v1::Counter> FormatVersion();
// A random number that tells this store and its copies from all others.
Key<v1::Counter> Identity();
Key<v1::Counter> LastSpectrumId();
Key<v1::Counter> LastEditionNumber();
Key<v1::Counter> LastEventNumber();
Key<v1::Alerts> Alerts();
Key<v1::Shard> Shard();
Key<v1::Tries> Tries(std::string_view name);

Key<v1::Event> Events();
Key<v1::Event> Event(uint64_t sequence);
Key<v1::SpoolEntry> SpoolEntries();
Key<v1::SpoolEntry> SpoolEntry(uint64_t id);
// Compressed as raw_codec.h says.
Key<std::string> Raw(uint64_t id);
// The raw value of an LC-MS run is the length of its frame in decimal, and the pieces have it as their prefix.
// Each is 1 MiB of the frame, compressed likewise.
Key<std::string> RawPiece(uint64_t id, uint32_t index);
// Marks a run whose pieces are being written and which is not admitted yet. A start deletes such pieces.
Key<v1::Counter> Uploads();
Key<v1::Counter> Upload(uint64_t id);
Key<v1::Identifications> Identifications(uint64_t id);
// A set is named by 16 bytes. Its m/z table has the empty part name.
Key<v1::OpenSet> OpenSets();
Key<v1::OpenSet> OpenSet(std::string_view set);
Key<std::string> SetParts(std::string_view set);
Key<std::string> SetParts(std::string_view set, uint32_t position);
Key<std::string> SetPart(std::string_view set, uint32_t position, uint32_t shot);

// By study.
Key<v1::Study> Studies();
Key<v1::Study> Study(uint32_t study);
Key<v1::Sheet> Sheet(uint32_t study);
Key<v1::NightlyMark> NightlyMark(uint32_t study);
// The latest acquisition from an origin, and then the same by content, to find copies and moves.
Key<v1::Admission> Admission(uint32_t study, std::string_view origin);
Key<v1::Admission> Contents(uint32_t study, std::string_view hash);
Key<v1::Admission> Content(uint32_t study, std::string_view hash, std::string_view source);
Key<v1::PushMark> PushId(uint32_t study, std::string_view push_id);
Key<v1::WatchMark> WatchMark(uint32_t study, std::string_view origin);

// By edition. Everything of one edition shares a prefix in each family.
// An edition is a study's results under one method. Raw input and identifications belong to none.
Key<std::string> EditionPrefix(uint32_t edition, Family family);
Key<v1::Spectrum> Spectra(uint32_t edition);
Key<v1::Spectrum> Spectrum(uint32_t edition, std::string_view origin);
Key<v1::PeakList> Peaks(uint32_t edition, uint64_t id);
Key<v1::Background> Background(uint32_t edition, uint64_t id);
// Removing a spectrum repeats its alignment, so a release that aligns otherwise must mark the columns as outdated.
Key<v1::GridCheckpoint> Grid(uint32_t edition);
// The changes since that checkpoint. A new one replaces them once they outweigh it.
Key<v1::GridUpdate> GridUpdates(uint32_t edition);
Key<v1::GridUpdate> GridUpdate(uint32_t edition, uint64_t number);

}  // namespace keys
}  // namespace peakd
