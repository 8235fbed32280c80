#include "protocol/raw_acquisition.h"

#include <xxhash.h>
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // The same hashes, with the widest vectors that the processor has.
#endif

#include <algorithm>
#include <cmath>

#include <memory>
#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/run_frame.h"
#include "protocol/text.h"

namespace peakd {
namespace {

bool AllFinite(std::initializer_list<double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

void ValidateTof(const v1::TofParameters& tof) {
  const bool finite = AllFinite({tof.delay_ns(), tof.dwell_ns(), tof.ml1(), tof.ml2(), tof.ml3(), tof.cubic(),
                                 tof.offset(), tof.hpc_low(), tof.hpc_high()});
  if (!finite || tof.dwell_ns() <= 0 || tof.ml1() <= 0) {
    throw InputError("the TOF constants must be finite, with DW ({}) and ML1 ({}) above zero; check the calibration",
                     tof.dwell_ns(), tof.ml1());
  }
  constexpr int kMostHpcTerms = 32;
  const bool hpc_finite = std::ranges::all_of(tof.hpc(), [](double value) { return std::isfinite(value); });
  if (!tof.hpc().empty() && (!hpc_finite || tof.hpc_size() > kMostHpcTerms || tof.hpc_low() >= tof.hpc_high())) {
    throw InputError("the HPC correction needs up to {} finite terms and rising bounds; check the calibration",
                     kMostHpcTerms);
  }
}

void ValidateFticr(const v1::FticrParameters& fticr) {
  const bool finite = AllFinite({fticr.sweep_hz(), fticr.ml1(), fticr.ml2(), fticr.ml3(), fticr.low_hz()});
  if (!finite || fticr.sweep_hz() <= 0 || fticr.ml1() <= 0 || fticr.low_hz() < 0 ||
      fticr.low_hz() >= fticr.sweep_hz()) {
    throw InputError(
        "the FT-ICR constants must be finite, with ML1 ({}) above zero and FR_low ({}) from 0 to below "
        "SW_h ({}); check the method",
        fticr.ml1(), fticr.low_hz(), fticr.sweep_hz());
  }
  if (fticr.formula() != v1::FticrParameters::FORMULA_TWO_TERM &&
      fticr.formula() != v1::FticrParameters::FORMULA_THREE_TERM) {
    throw InputError("the FT-ICR formula is not set, and the sign of ML2 depends on it; say two or three terms");
  }
}

// A profile's m/z must rise strictly and may be negative, as the first channels of a SELDI trace are. A peak list may
// repeat an m/z.
void ValidateTable(const RawAcquisition& acquisition) {
  const auto mz = acquisition.Mz();
  const bool centroided = acquisition.header.table().centroided();
  if (!centroided && mz.size() < 2) throw InputError("a profile needs two points or more; export it again");
  if (centroided && acquisition.Traces() > 1)
    throw InputError("sub-spectra must be profiles, not peak lists; export the profiles");
  for (size_t i = 0; i < mz.size(); ++i) {
    if (!(std::abs(mz[i]) < limits::kMz) || (centroided && mz[i] <= 0)) {
      throw InputError("point {} has m/z {}, which no ion has; check the columns of the export", i + 1, mz[i]);
    }
    if (i > 0 && (centroided ? mz[i] < mz[i - 1] : mz[i] <= mz[i - 1])) {
      throw InputError("m/z does not rise at point {} ({} after {}); sort the points", i + 1, mz[i], mz[i - 1]);
    }
  }
  if (!std::ranges::all_of(acquisition.RetentionSeconds(), [](float value) { return std::isfinite(value); })) {
    throw InputError("a retention time is not a number; export it again");
  }
}

// Comes before any check that reads the frame, since the accessors trust the header's counts.
void ValidateSize(const RawAcquisition& acquisition) {
  const v1::Acquisition& header = acquisition.header;
  if (header.encoding() != v1::ENCODING_INT32 && header.encoding() != v1::ENCODING_FLOAT32) {
    throw InputError("the encoding of the samples is not set; say int32 or float32");
  }
  const uint64_t fewest = header.table().centroided() ? 0 : 1;
  if (header.points() < fewest || header.points() > limits::kPoints || header.subspectra() > limits::kSubspectra) {
    throw InputError("it declares {} points in {} traces; peakd takes 1 to {} points and up to {} traces",
                     header.points(), acquisition.Traces(), limits::kPoints, limits::kSubspectra);
  }
  const uint64_t per_point =
      4 * acquisition.Traces() + (header.has_table() ? 8 : 0) + (header.table().has_retention() ? 4 : 0);
  if (acquisition.frame.size() != per_point * header.points()) {
    throw InputError("the samples take {} bytes but the header calls for {}; send it again",
                     WithCommas(acquisition.frame.size()), WithCommas(per_point * header.points()));
  }
  if (acquisition.frame.size() > limits::kSampleBytes) {
    throw InputError("the samples take {} bytes, over the limit of {}; split the acquisition",
                     WithCommas(acquisition.frame.size()), WithCommas(limits::kSampleBytes));
  }
}

}  // namespace

std::string RawAcquisition::WholeFrame() const {
  if (FrameBytes() > limits::kSampleBytes) {
    throw InputError(
        "its scans take {} bytes, and one message holds {}; handle its file on the daemon's machine, in a watched "
        "folder",
        WithCommas(FrameBytes()), WithCommas(limits::kSampleBytes));
  }
  std::string whole;
  whole.reserve(FrameBytes());
  for (size_t i = 0; i < Pieces(); ++i) whole += Piece(i);
  return whole;
}

std::span<const double> RawAcquisition::Mz() const {
  return {reinterpret_cast<const double*>(frame.data()), header.has_table() ? header.points() : 0};
}

std::span<const float> RawAcquisition::RetentionSeconds() const {
  return header.table().has_retention() ? Intensities<float>(Traces()) : std::span<const float>();
}

std::span<const float> RawAcquisition::Floats(size_t trace, std::vector<float>& buffer) const {
  if (header.encoding() == v1::ENCODING_FLOAT32) return Intensities<float>(trace);
  const auto counts = Intensities<int32_t>(trace);
  buffer.assign(counts.begin(), counts.end());
  return buffer;
}

void ValidateNames(const v1::Acquisition& header) {
  if (header.source().empty()) throw InputError("it has no source name; give it one");
  for (const std::string* name :
       {&header.source(), &header.origin(), &header.sample(), &header.spot(), &header.plate(), &header.stream()}) {
    if (name->size() > limits::kNameBytes || Printable(*name) != *name) {
      throw InputError("a name is longer than {} bytes or holds control characters; rename it", limits::kNameBytes);
    }
  }
}

void Validate(const RawAcquisition& acquisition) {
  const v1::Acquisition& header = acquisition.header;
  ValidateNames(header);
  if (header.parameters_case() == v1::Acquisition::PARAMETERS_NOT_SET) {
    throw InputError("it has no TOF, FT-ICR, table or run parameters; set one of them");
  }
  if (header.has_run()) return ValidateRun(acquisition);
  ValidateSize(acquisition);
  if (header.has_tof()) ValidateTof(header.tof());
  if (header.has_fticr()) ValidateFticr(header.fticr());
  if (header.has_table()) ValidateTable(acquisition);
  for (size_t trace = 0; header.encoding() == v1::ENCODING_FLOAT32 && trace < acquisition.Traces(); ++trace) {
    const auto values = acquisition.Intensities<float>(trace);
    const auto bad = std::ranges::find_if(values, [](float value) { return !(std::abs(value) < limits::kIntensity); });
    if (bad != values.end()) {
      throw InputError("point {} has intensity {}, which no detector gives; export it again", bad - values.begin() + 1,
                       *bad);
    }
  }
}

void ValidateStudyName(std::string_view name) {
  constexpr size_t kLongest = 200;
  if (name.empty() || name.size() > kLongest || Printable(name) != name) {
    throw UsageError("the study name '{}' is not usable; give 1 to {} bytes of UTF-8 without control characters",
                     Printable(name.substr(0, kLongest)), kLongest);
  }
}

std::string ContentHash(const RawAcquisition& acquisition) {
  const v1::Acquisition& header = acquisition.header;
  v1::TableParameters table = header.table();
  v1::FticrParameters fticr = header.fticr();
  // Spectra that were stored without these two are still duplicates.
  table.clear_mode();
  fticr.clear_chirp_hz_per_s();
  const std::string constants = fmt::format("{} {} {}", header.points(), static_cast<int>(header.encoding()),
                                            static_cast<int>(header.polarity())) +
                                header.tof().SerializeAsString() + fticr.SerializeAsString() +
                                table.SerializeAsString() + header.run().SerializeAsString();
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), &XXH3_freeState);
  XXH3_128bits_reset_withSeed(state.get(), XXH3_64bits(constants.data(), constants.size()));
  XXH3_128bits_update(state.get(), acquisition.frame.data(), acquisition.frame.size());
  for (size_t i = 0; acquisition.long_frame && i < acquisition.Pieces(); ++i) {
    const std::string piece = acquisition.Piece(i);
    XXH3_128bits_update(state.get(), piece.data(), piece.size());
  }
  XXH128_canonical_t hash;
  XXH128_canonicalFromHash(&hash, XXH3_128bits_digest(state.get()));
  return {std::begin(hash.digest), std::end(hash.digest)};
}

void ApplyDefaultNames(v1::Acquisition& header) {
  if (header.origin().empty()) header.set_origin(header.source());
  if (!header.sample().empty()) return;
  header.set_sample(std::string(WithoutExtension(BaseName(header.source()))));
  header.set_own_sample(true);
}

}  // namespace peakd
