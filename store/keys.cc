#include "store/keys.h"

namespace peakd::keys {
namespace {

template <typename Number>
std::string Encode(Number number) {
  std::string bytes(sizeof(Number), '\0');
  for (size_t i = sizeof(Number); i-- > 0; number >>= 8U) bytes[i] = static_cast<char>(number & 0xFFU);
  return bytes;
}

std::string OfStudy(uint32_t study, char tag, std::string_view rest = {}) {
  return ("s" + Encode(study) + tag).append(rest);
}
std::string OfEdition(uint32_t edition, char tag, std::string_view rest = {}) {
  return ("d" + Encode(edition) + tag).append(rest);
}

}  // namespace

uint64_t DecodeNumber(std::string_view bytes) {
  uint64_t number = 0;
  for (const char byte : bytes) number = number << 8U | static_cast<unsigned char>(byte);
  return number;
}

Key<v1::Counter> FormatVersion() { return {"#format"}; }
Key<v1::Counter> Identity() { return {"#identity"}; }
Key<v1::Counter> LastSpectrumId() { return {"#spectrum"}; }
Key<v1::Counter> LastEditionNumber() { return {"#edition"}; }
Key<v1::Counter> LastEventNumber() { return {"#event"}; }

Key<v1::Alerts> Alerts() { return {"#alerts"}; }
Key<v1::Shard> Shard() { return {"#shard"}; }
Key<v1::Tries> Tries(std::string_view name) { return {std::string("t").append(name)}; }

Key<v1::Event> Events() { return {"e"}; }
Key<v1::Event> Event(uint64_t sequence) { return {"e" + Encode(sequence)}; }
Key<v1::SpoolEntry> SpoolEntries() { return {"q"}; }
Key<v1::SpoolEntry> SpoolEntry(uint64_t id) { return {"q" + Encode(id)}; }
Key<std::string> Raw(uint64_t id) { return {"r" + Encode(id), Family::kRaw}; }
Key<std::string> RawPiece(uint64_t id, uint32_t index) { return {Raw(id).bytes + Encode(index), Family::kRaw}; }
Key<v1::Counter> Uploads() { return {"u"}; }
Key<v1::Counter> Upload(uint64_t id) { return {"u" + Encode(id)}; }
Key<v1::Identifications> Identifications(uint64_t id) { return {"i" + Encode(id), Family::kBulk}; }

Key<v1::OpenSet> OpenSets() { return {"o"}; }
Key<v1::OpenSet> OpenSet(std::string_view set) { return {std::string("o").append(set)}; }
Key<std::string> SetParts(std::string_view set) { return {std::string("o").append(set), Family::kBulk}; }
Key<std::string> SetParts(std::string_view set, uint32_t position) {
  return {SetParts(set).bytes + Encode(position), Family::kBulk};
}
Key<std::string> SetPart(std::string_view set, uint32_t position, uint32_t shot) {
  return {SetParts(set, position).bytes + Encode(shot), Family::kBulk};
}

Key<v1::Study> Studies() { return {"S"}; }
Key<v1::Study> Study(uint32_t study) { return {"S" + Encode(study)}; }
Key<v1::Sheet> Sheet(uint32_t study) { return {OfStudy(study, 'h')}; }
Key<v1::NightlyMark> NightlyMark(uint32_t study) { return {OfStudy(study, 'n')}; }
Key<v1::Admission> Admission(uint32_t study, std::string_view origin) { return {OfStudy(study, 'a', origin)}; }
Key<v1::Admission> Contents(uint32_t study, std::string_view hash) { return {OfStudy(study, 'c', hash)}; }
Key<v1::Admission> Content(uint32_t study, std::string_view hash, std::string_view source) {
  return {OfStudy(study, 'c', hash).append(source)};
}
Key<v1::PushMark> PushId(uint32_t study, std::string_view push_id) { return {OfStudy(study, 'i', push_id)}; }
Key<v1::WatchMark> WatchMark(uint32_t study, std::string_view origin) { return {OfStudy(study, 'm', origin)}; }

Key<std::string> EditionPrefix(uint32_t edition, Family family) { return {"d" + Encode(edition), family}; }
Key<v1::Spectrum> Spectra(uint32_t edition) { return {OfEdition(edition, 's')}; }
Key<v1::Spectrum> Spectrum(uint32_t edition, std::string_view origin) { return {OfEdition(edition, 's', origin)}; }
Key<v1::PeakList> Peaks(uint32_t edition, uint64_t id) { return {OfEdition(edition, 'p', Encode(id)), Family::kBulk}; }
Key<v1::Background> Background(uint32_t edition, uint64_t id) {
  return {OfEdition(edition, 'b', Encode(id)), Family::kBulk};
}
Key<v1::GridCheckpoint> Grid(uint32_t edition) { return {OfEdition(edition, 'g'), Family::kBulk}; }
Key<v1::GridUpdate> GridUpdates(uint32_t edition) { return {OfEdition(edition, 'j')}; }
Key<v1::GridUpdate> GridUpdate(uint32_t edition, uint64_t number) { return {OfEdition(edition, 'j', Encode(number))}; }

}  // namespace peakd::keys
