#include "watchers/formats/bruker_folder.h"

#include <algorithm>
#include <cmath>

#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/bruker_flex.h"
#include "watchers/formats/bruker_fticr.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/input_file.h"
#include "watchers/formats/timestamps.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

Parameters ReadParameters(const BrukerFiles& files) {
  const auto text = [](const fs::path& path) { return DecodeText(ReadFile(path, limits::kSmallFileBytes)).text; };
  if (!files.method.empty()) return ParseApexMethod(text(files.method));
  const fs::path& path = files.acqu.empty() ? files.acqus : files.acqu;
  if (path.empty())
    throw IncompleteInput("it has no acqu, acqus or apexAcquisition.method; copy the whole folder again");
  return ParseJcamp(text(path), path.filename());
}

v1::Acquisition Describe(const Parameters& parameters, const BrukerFiles& files, const v1::ReadOptions& options) {
  const bool fticr = !files.method.empty() || IsFticr(parameters);
  if (!fticr && parameters.Has("NUC1") && !parameters.Has("ML1"))
    throw PassedOver("it is an NMR acquisition, not a mass spectrum");
  v1::Acquisition header = fticr ? DescribeFticr(parameters, options) : DescribeFlex(parameters);
  const double points = parameters.Number("TD");
  if (points < 1 || points > limits::kPoints || points != std::floor(points)) {
    throw InputError("TD in {} is {}, and peakd takes 1 to {} points; check the file", parameters.file(), points,
                     WithCommas(limits::kPoints));
  }
  header.set_points(static_cast<uint64_t>(points));
  header.set_encoding(v1::ENCODING_INT32);
  header.set_acquired_ms(ParseTimestamp(parameters.Text("AQ_DATE")));
  return header;
}

// Copies to a share may set the final size first and fill it later. A thresholded detector also gives runs of zeros,
// but then not only at the end.
bool EndsUnfilled(std::span<const int32_t> samples) {
  constexpr ptrdiff_t kLeastRun = 64;
  const auto tail = std::find_if(samples.rbegin(), samples.rend(), [](int32_t v) { return v != 0; }) - samples.rbegin();
  if (tail < std::min(kLeastRun, std::ssize(samples))) return false;
  ptrdiff_t longest = 0;
  ptrdiff_t run = 0;
  for (const int32_t value : samples.first(samples.size() - tail)) {
    run = value == 0 ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return tail > 2 * longest;
}

Reading ReadRecord(const InputFile& file, uint64_t index, const v1::Acquisition& header, bool big_endian,
                   bool settled) {
  Reading reading{.acquisition = {header, file.ReadAt(index * 4 * header.points(), 4 * header.points())}};
  std::string& frame = reading.acquisition.frame;
  for (auto word = frame.begin(); big_endian && word != frame.end(); word += 4) std::reverse(word, word + 4);
  if (EndsUnfilled(reading.acquisition.Intensities<int32_t>())) {
    if (!settled) throw IncompleteInput("{} ends in zeros, as if it were still being filled", file.name());
    reading.acquisition.header.add_warnings(
        fmt::format("{} ends in zeros; if it is a copy, it may be unfinished", file.name()));
  }
  return reading;
}

}  // namespace

BrukerFiles FindBrukerFiles(const fs::path& folder) {
  BrukerFiles files;
  std::error_code error;
  // By name, so that the choice does not depend on the order of the listing.
  const auto keep_first = [](fs::path& slot, const fs::path& path) {
    if (slot.empty() || path < slot) slot = path;
  };
  for (fs::directory_iterator it(folder, error); it != fs::directory_iterator(); it.increment(error)) {
    const std::string name = Lower(it->path().filename().string());
    if (it->is_directory(error)) {
      const fs::path method = it->path() / "apexAcquisition.method";
      if (name.ends_with(".m") && fs::exists(method, error)) keep_first(files.method, method);
      if (name == "0.ser" && fs::exists(it->path() / "ser", error)) files.ser = it->path() / "ser";
    } else if (name == "fid" || name == "ser") {
      (name == "fid" ? files.fid : files.ser) = it->path();
    } else if (name == "acqu" || name == "acqus") {
      (name == "acqu" ? files.acqu : files.acqus) = it->path();
    } else if (name == "apexacquisition.method") {
      keep_first(files.method, it->path());
    }
  }
  if (files.acqus.empty() && !files.ser.empty() && fs::exists(files.ser.parent_path() / "acqus", error)) {
    files.acqus = files.ser.parent_path() / "acqus";
  }
  return files;
}

void ReadBrukerFolder(const BrukerFiles& files, const ReadContext& context, const ReadingSink& sink) {
  const Parameters parameters = ReadParameters(files);
  const v1::Acquisition header = Describe(parameters, files, context.options);
  const bool big_endian = parameters.Number("BYTORDA", 0) != 0;
  const uint64_t record_bytes = 4 * header.points();
  if (files.fid.empty() && files.ser.empty()) {
    throw IncompleteInput("it has {} but no fid or ser with the samples; copy the whole folder again",
                          parameters.file());
  }
  const InputFile file(files.fid.empty() ? files.ser : files.fid);
  if (!files.fid.empty()) {
    if (file.size() < record_bytes) {
      throw IncompleteInput("fid holds {} of {} bytes (TD in {}); copy it again", WithCommas(file.size()),
                            WithCommas(record_bytes), parameters.file());
    }
    if (file.size() > record_bytes) {
      throw IncompleteInput(
          "fid holds {} bytes but TD in {} calls for {}, so they do not belong together; copy both again",
          WithCommas(file.size()), parameters.file(), WithCommas(record_bytes));
    }
    sink(ReadRecord(file, 0, header, big_endian, context.settled));
    return;
  }

  const uint64_t records = file.size() / record_bytes;
  const auto deliver = [&](uint64_t index) {
    Reading reading = ReadRecord(file, index, header, big_endian, context.settled);
    reading.part = index + 1;
    return sink(std::move(reading));
  };
  // If the first and last records taken before are the same, the file has only grown.
  const uint64_t taken = context.parts_taken;
  const bool grown = taken > 0 && taken <= records && deliver(0) && deliver(taken - 1);
  for (uint64_t index = grown ? taken : 0; index < records; ++index) deliver(index);
  if (records == 0 || file.size() % record_bytes != 0) {
    throw IncompleteInput("record {} of ser holds {} of {} bytes (TD in {}); copy it again", records + 1,
                          WithCommas(file.size() % record_bytes), WithCommas(record_bytes), parameters.file());
  }
}

}  // namespace peakd
