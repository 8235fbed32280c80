#include "watchers/candidate.h"

#include <sys/stat.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <set>

#include "protocol/errors.h"
#include "protocol/origin.h"
#include "protocol/text.h"
#include "watchers/companions.h"
#include "watchers/discovery.h"
#include "watchers/formats/any_file.h"
#include "watchers/formats/biotyper.h"
#include "watchers/formats/bruker_folder.h"
#include "watchers/formats/input_file.h"
#include "watchers/formats/name_pattern.h"
#include "watchers/formats/registry.h"
#include "watchers/formats/stacking.h"
#include "watchers/formats/tabular/text_table.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

// The well in a name such as 0_m19 or 0_A10_1SRef.txt; empty if there is none.
std::string WellIn(const std::string& name) {
  static const NamePattern kWell(R"(^\d{1,3}_([A-Za-z]{1,2}\d{1,3})(_\d{1,3}S?(Lin|Ref))?$)", true);
  if (name.empty() || std::isdigit(static_cast<unsigned char>(name[0])) == 0) return {};
  std::string well = kWell.Find(name).value_or("");
  std::ranges::transform(well, well.begin(), [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
  return well;
}

// The spot's folder is the acquisition's own or up to three above it.
std::optional<fs::path> SpotAbove(const fs::path& folder) {
  fs::path at = folder;
  for (int level = 0; level < 4 && at.has_relative_path(); ++level, at = at.parent_path()) {
    if (IsSpotFolder(at.filename())) return at;
  }
  // A spot that was renamed still has <run>/<mode> below it.
  const std::string mode = Lower(folder.filename().string());
  const bool numbered_run = ParseNumber(folder.parent_path().filename().string()).has_value();
  if (numbered_run && (mode.ends_with("lin") || mode.ends_with("ref"))) return folder.parent_path().parent_path();
  return std::nullopt;
}

// Names a reading and validates it. A bad part of a file fails alone; a bad whole is thrown.
Reading Checked(Reading reading, const v1::Acquisition& names) {
  v1::Acquisition& header = reading.acquisition.header;
  header.set_source(Origin{names.source(), reading.part}.Text());
  header.set_origin(Origin{names.origin(), reading.part}.Text());
  if (header.sample().empty()) header.set_sample(Origin{names.sample(), reading.part}.Text());
  header.set_own_sample(names.own_sample());
  if (header.spot().empty()) header.set_spot(names.spot());
  header.mutable_warnings()->MergeFrom(names.warnings());
  try {
    if (!reading.failed()) Validate(reading.acquisition);
  } catch (const InputError& error) {
    if (reading.part == 0) throw;
    reading.acquisition.frame.clear();
    reading.fault = v1::FAULT_UNREADABLE;
    reading.reason = error.what();
  }
  return reading;
}

v1::Acquisition NamesOnDisk(const Candidate& candidate, bool settled) {
  v1::Acquisition names = NamesOf(candidate);
  if (const fs::path info = AnalyteInfoOf(candidate); !info.empty()) NameAnalyte(info, settled, names);
  return names;
}

// Some files have no companions, so one that is missing is only waited for. The reader knows whether it needs it.
void ReadWithCompanions(const fs::path& file, const ReadContext& context, const ReadingSink& sink) {
  if (const std::string awaited = context.settled ? "" : AwaitedCompanion(file); !awaited.empty())
    throw IncompleteInput("its {} file is not there yet", awaited);
  if (MayBeCompanion(file) && !HasExtension(file, context.converter.extensions))
    throw NotAnAcquisition("it belongs to a .wiff or .imzML file of the same name, which is missing; copy that too");
  ReadAnyFile(file, context, sink);
}

}  // namespace

bool IsSpotFolder(const std::string& name) {
  static const NamePattern kImaging(R"(^(\d{1,3}_)?R\d{1,4}X\d{1,6}Y\d{1,6}$)");
  return !WellIn(name).empty() || (name.find('X') != std::string::npos && kImaging.Find(name));
}

v1::Acquisition NamesOf(const Candidate& candidate) {
  const bool is_file = candidate.layout == Candidate::Layout::kFile || candidate.layout == Candidate::Layout::kClosed;
  const std::string name = candidate.path.filename();
  const bool extension = is_file || HasFolderExtension(candidate.path);
  const std::optional<fs::path> spot = extension ? std::nullopt : SpotAbove(candidate.path);
  const fs::path named = spot ? spot->parent_path() : candidate.path;
  // Both lie above the candidate, so the shorter is the higher.
  const fs::path base = std::min(candidate.root, named.parent_path(), [](const fs::path& a, const fs::path& b) {
    return a.native().size() < b.native().size();
  });
  v1::Acquisition names;
  names.set_source(Printable(candidate.path.lexically_relative(base).string()));
  names.set_origin(Printable(candidate.path.string()));
  names.set_sample(Printable(extension ? WithoutExtension(name) : named.filename().string()));
  names.set_own_sample(!spot);
  names.set_spot(WellIn(spot ? spot->filename().string() : std::string(WithoutExtension(name))));
  return names;
}

fs::path AnalyteInfoOf(const Candidate& candidate) {
  if (candidate.layout != Candidate::Layout::kBruker && candidate.layout != Candidate::Layout::kRuns) return {};
  // Watches ask at every poll, and this is quicker than finding the spot.
  if (std::ranges::none_of(Split(candidate.path.native(), '/'), IsUuid)) return {};
  const std::optional<fs::path> spot = SpotAbove(candidate.path);
  return spot && IsUuid(spot->parent_path().filename().string()) ? spot->parent_path() / kBiotyperInfo : fs::path();
}

void ReadCandidate(const Candidate& candidate, const ReadContext& context, const ReadingSink& sink) {
  ReadCandidate(candidate, NamesOnDisk(candidate, context.settled), context, sink);
}

void ReadCandidate(const Candidate& candidate, const v1::Acquisition& names, const ReadContext& context,
                   const ReadingSink& sink) {
  const ReadingSink named = [&](Reading reading) { return sink(Checked(std::move(reading), names)); };
  const bool runs = candidate.layout == Candidate::Layout::kRuns;
  const bool stacked = runs || context.options.subspectra_from() == "scans";
  Stack stack;
  const ReadingSink take =
      stacked ? [&stack](Reading reading) { return (stack.Add(std::move(reading)), false); } : named;
  if (candidate.layout == Candidate::Layout::kFile) {
    ReadWithCompanions(candidate.path, context, [&](Reading reading) {
      // In a folder of spectra, such a list is their calibrants or markers, or a column of something else.
      if (candidate.path != candidate.root && IsBareMassList(reading))
        throw NotAnAcquisition("it lists masses alone; if it is a spectrum, name it itself or set input.columns");
      return take(std::move(reading));
    });
  } else if (candidate.layout == Candidate::Layout::kClosed) {
    ReadConverted(candidate.path, context, take);
  } else if (!runs) {
    BrukerFormat().read(candidate.path, context, take);
  }
  for (const fs::path& run : runs ? RunsOf(candidate.path) : std::vector<fs::path>()) {
    try {
      BrukerFormat().read(run, context, take);
    } catch (const PassedOver&) {
      // Fragment spectra of the same spot are no sub-spectra.
    } catch (const StorageFault&) {
      throw;
    } catch (const InputError& error) {
      throw IncompleteInput("run {}: {}", Printable(run.lexically_relative(candidate.path).string()), error.what());
    }
  }
  if (stacked) named(stack.Take());
}

Reading FailedReading(const Candidate& candidate, const std::exception& error) {
  return FailedReading(NamesOnDisk(candidate, true), error);
}

Reading FailedReading(const v1::Acquisition& names, const std::exception& error) {
  return {.acquisition = {.header = names},
          .fault = dynamic_cast<const PassedOver*>(&error) != nullptr ? v1::FAULT_PASSED_OVER : v1::FAULT_UNREADABLE,
          .reason = Printable(error.what())};
}

bool ReadOrReport(const Candidate& candidate, const ReadContext& context, const ReadingSink& sink) {
  try {
    ReadCandidate(candidate, context, sink);
  } catch (const InputError& error) {
    if (dynamic_cast<const NotAnAcquisition*>(&error) != nullptr && candidate.path != candidate.root) return false;
    sink(FailedReading(candidate, error));
  }
  return true;
}

std::optional<Signature> SignatureOf(const Candidate& candidate) {
  Signature signature;
  const auto add = [&](const fs::path& path) {
    struct stat s {};
    if (path.empty() || stat(path.c_str(), &s) != 0) return false;
    // The change time shows a rewrite that restored the modification time.
    const std::array<int64_t, 5> stamp = {s.st_size, s.st_mtim.tv_sec, s.st_mtim.tv_nsec, s.st_ctim.tv_sec,
                                          s.st_ctim.tv_nsec};
    signature.value = XXH3_64bits_withSeed(stamp.data(), sizeof(stamp), signature.value);
    return true;
  };
  if (candidate.layout == Candidate::Layout::kFile) {
    if (!add(candidate.path)) return std::nullopt;
    std::ranges::for_each(CompanionsOf(candidate.path), add);
    return signature;
  }
  std::error_code error;
  if (!fs::is_directory(candidate.path, error)) return std::nullopt;
  if (candidate.layout == Candidate::Layout::kClosed) {
    // Sorted, since the hash depends on the order and a listing has none.
    std::set<fs::path> paths;
    for (fs::recursive_directory_iterator it(candidate.path, error); it != fs::recursive_directory_iterator();
         it.increment(error))
      paths.insert(*it);
    std::ranges::for_each(paths, add);
    return signature;
  }
  for (const fs::path& folder :
       candidate.layout == Candidate::Layout::kRuns ? RunsOf(candidate.path) : std::vector{candidate.path}) {
    const BrukerFiles files = FindBrukerFiles(folder);
    for (const fs::path* path : {&files.fid, &files.ser, &files.method, &files.acqu, &files.acqus}) add(*path);
    signature.grows = files.fid.empty() && !files.ser.empty();
  }
  add(AnalyteInfoOf(candidate));
  return signature;
}

}  // namespace peakd
