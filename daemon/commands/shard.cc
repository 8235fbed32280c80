#include "daemon/commands/shard.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "protocol/text.h"
#include "watchers/formats/input_file.h"

namespace peakd {
namespace {

// Its number, from 1, and how many there are.
std::pair<size_t, size_t> ParseShard(const std::string& text) {
  const auto parts = Split(text, '/');
  const auto number = [&](size_t i) { return parts.size() == 2 ? ParseNumber(parts[i]).value_or(0) : 0; };
  if (!(number(0) >= 1 && number(0) <= number(1) && number(1) <= 1e6) || text.find('.') != std::string::npos)
    throw UsageError("--shard {}: write it as I/N with I from 1 to N, such as 2/4", Printable(text));
  return {static_cast<size_t>(number(0)), static_cast<size_t>(number(1))};
}

// Hashes of the starts of its files.
std::string Excerpt(const std::filesystem::path& path) {
  constexpr uint64_t kBytes = 1 << 16;
  std::set<std::filesystem::path> files = {path};
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator it(path, error), end; it != end; it.increment(error))
    files.insert(it->path());
  std::string hashes;
  for (const std::filesystem::path& name : files) {
    try {
      const InputFile file(name);
      hashes += ContentHash({.frame = file.ReadAt(0, std::min(file.size(), kBytes))});
    } catch (const Error&) {
      // A folder, or a fault that its own shard will report.
    }
  }
  return hashes;
}

// Of all names and, since plates share those, of some content. It does not depend on where the archive is mounted.
std::string HashOfInputs(const std::vector<Candidate>& candidates) {
  constexpr size_t kExcerpts = 16;
  std::multimap<std::string, const Candidate*> by_source;
  for (const Candidate& candidate : candidates) by_source.emplace(NamesOf(candidate).source(), &candidate);
  std::multiset<std::string> lines;
  const size_t step = candidates.size() / kExcerpts + 1;
  size_t names = 0;
  for (auto it = by_source.begin(); it != by_source.end(); ++it) {
    if (it == by_source.lower_bound(it->first)) ++names;
    lines.insert(it->first + ((names - 1) % step == 0 ? Excerpt(it->second->path) : ""));
  }
  return ContentHash({.frame = fmt::to_string(fmt::join(lines, "\n"))});
}

}  // namespace

std::vector<std::string> KeepShard(const std::string& shard, std::vector<Candidate>& candidates, Store& store) {
  const auto [index, count] = ParseShard(shard);
  v1::Shard record;
  record.set_number(index);
  record.set_count(count);
  record.set_inputs(candidates.size());
  record.set_inputs_hash(HashOfInputs(candidates));
  Batch batch = store.NewBatch();
  batch.Put(keys::Shard(), record);
  store.Write(batch);
  std::vector<std::string> elsewhere;
  std::erase_if(candidates, [&](const Candidate& candidate) {
    const std::string source = NamesOf(candidate).source();
    const bool other = keys::DecodeNumber(ContentHash({.frame = source})) % record.count() + 1 != record.number();
    if (other) elsewhere.push_back(source);
    return other;
  });
  return elsewhere;
}

}  // namespace peakd
