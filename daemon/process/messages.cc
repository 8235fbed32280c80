#include "daemon/process/messages.h"

#include <algorithm>
#include <utility>

namespace peakd {
namespace {

template <typename Field>
auto ToVector(const Field& field) {
  return std::vector<typename Field::value_type>(field.begin(), field.end());
}

template <typename Field, typename Values>
void Assign(Field* field, const Values& values) {
  field->Assign(values.begin(), values.end());
}

}  // namespace

TofAxis FromMessage(const v1::TofParameters& m) {
  return {m.delay_ns(), m.dwell_ns(), m.ml1(),           m.ml2(),     m.ml3(),
          m.cubic(),    m.offset(),   ToVector(m.hpc()), m.hpc_low(), m.hpc_high()};
}

FticrAxis FromMessage(const v1::FticrParameters& m) {
  return {0, m.ml1(), m.ml2(), m.ml3(), m.formula() == v1::FticrParameters::FORMULA_THREE_TERM};
}

Axis FromMessage(const v1::Axis& message) {
  if (message.has_tof()) return FromMessage(message.tof());
  if (message.has_table()) return TableAxis{ToVector(message.table().mz()), ToVector(message.table().positions())};
  if (!message.has_fticr()) return {};
  FticrAxis axis = FromMessage(message.fticr());
  axis.hz_per_point = message.hz_per_point();
  return axis;
}

v1::Axis ToMessage(const Axis& axis) {
  v1::Axis message;
  if (const auto* tof = std::get_if<TofAxis>(&axis)) {
    v1::TofParameters& m = *message.mutable_tof();
    m.set_delay_ns(tof->delay_ns);
    m.set_dwell_ns(tof->dwell_ns);
    m.set_ml1(tof->ml1);
    m.set_ml2(tof->ml2);
    m.set_ml3(tof->ml3);
    m.set_cubic(tof->cubic);
    m.set_offset(tof->offset);
    Assign(m.mutable_hpc(), tof->hpc);
    m.set_hpc_low(tof->hpc_low);
    m.set_hpc_high(tof->hpc_high);
  } else if (const auto* fticr = std::get_if<FticrAxis>(&axis)) {
    v1::FticrParameters& m = *message.mutable_fticr();
    m.set_ml1(fticr->ml1);
    m.set_ml2(fticr->ml2);
    m.set_ml3(fticr->ml3);
    m.set_formula(fticr->three_terms ? v1::FticrParameters::FORMULA_THREE_TERM : v1::FticrParameters::FORMULA_TWO_TERM);
    message.set_hz_per_point(fticr->hz_per_point);
  } else if (const auto* table = std::get_if<TableAxis>(&axis)) {
    Assign(message.mutable_table()->mutable_mz(), table->mz);
    Assign(message.mutable_table()->mutable_positions(), table->positions);
  }
  return message;
}

// The two enums of bases are in the same order.
Correction FromMessage(const v1::Correction& m) {
  return {static_cast<Correction::Basis>(m.basis()), m.centre(), m.scale(), ToVector(m.coefficients())};
}

v1::Correction ToMessage(const Correction& correction) {
  v1::Correction message;
  message.set_basis(static_cast<v1::Correction::Basis>(correction.basis));
  message.set_centre(correction.centre);
  message.set_scale(correction.scale);
  Assign(message.mutable_coefficients(), correction.coefficients);
  return message;
}

v1::Calibration ToMessage(const Calibration& calibration) {
  v1::Calibration message;
  if (calibration.succeeded) *message.mutable_correction() = ToMessage(calibration.correction);
  for (const CalibrantResult& result : calibration.calibrants) {
    v1::Calibrant& calibrant = *message.add_calibrants();
    calibrant.set_reference(result.reference);
    calibrant.set_used(result.used && calibration.succeeded);
    if (!result.measured) continue;
    calibrant.set_measured(*result.measured);
    calibrant.set_before_ppm(result.before_ppm);
    if (calibration.succeeded) calibrant.set_after_ppm(result.after_ppm);
    if (result.left_out_ppm) calibrant.set_left_out_ppm(*result.left_out_ppm);
  }
  return message;
}

std::variant<Background, Relief> FromMessage(v1::Background m) {
  if (!m.has_relief()) return Background{m.origin(), m.stride(), m.unit(), std::move(*m.mutable_codes())};
  const std::string& codes = m.relief().codes();
  Relief relief{ToVector(m.relief().edges()), m.relief().unit(),
                std::vector<uint16_t>(codes.size() / sizeof(uint16_t))};
  std::copy_n(codes.data(), relief.codes.size() * sizeof(uint16_t), reinterpret_cast<char*>(relief.codes.data()));
  return relief;
}

v1::Background ToMessage(const Relief& relief) {
  v1::Background message;
  Assign(message.mutable_relief()->mutable_edges(), relief.edges);
  message.mutable_relief()->set_unit(relief.unit);
  message.mutable_relief()->mutable_codes()->assign(reinterpret_cast<const char*>(relief.codes.data()),
                                                    relief.codes.size() * sizeof(uint16_t));
  return message;
}

v1::Background ToMessage(Background background) {
  v1::Background message;
  message.set_origin(background.origin);
  message.set_stride(background.stride);
  message.set_unit(background.unit);
  message.set_codes(std::move(background.codes));
  return message;
}

std::optional<BackgroundMap> BackgroundMapOf(const v1::Spectrum& spectrum, const v1::PeakList& peaks,
                                             std::optional<v1::Background> background) {
  if (!background) return std::nullopt;
  return BackgroundMap{FromMessage(peaks.axis()), FromMessage(spectrum.calibration().correction()),
                       FromMessage(*std::move(background))};
}

std::vector<Peak> InstrumentPeaks(const v1::PeakList& m) {
  std::vector<Peak> peaks;
  peaks.reserve(m.mz_size());
  for (int i = 0; i < m.mz_size(); ++i) {
    peaks.push_back({m.instrument_mz().empty() ? m.mz(i) : m.instrument_mz(i), m.intensity(i), m.snr(i), m.fwhm(i),
                     static_cast<int>(m.charge(i)), static_cast<int>(m.isotope(i))});
  }
  return peaks;
}

v1::PeakList ToMessage(const std::vector<Peak>& peaks, const Axis& axis) {
  v1::PeakList message;
  for (const Peak& peak : peaks) {
    message.add_mz(peak.mz);
    message.add_intensity(peak.intensity);
    message.add_snr(peak.snr);
    message.add_fwhm(peak.fwhm);
    message.add_charge(peak.charge);
    message.add_isotope(peak.isotope);
  }
  *message.mutable_axis() = ToMessage(axis);
  return message;
}

std::vector<FaintPeak> FaintPeaks(const v1::PeakList& message) {
  std::vector<FaintPeak> faint;
  faint.reserve(message.faint_mz_size());
  for (int i = 0; i < message.faint_mz_size(); ++i)
    faint.push_back({message.faint_mz(i), message.faint_snr(i), message.faint_fwhm(i)});
  return faint;
}

void AddFaintPeaks(std::span<const FaintPeak> faint, v1::PeakList& message) {
  for (const FaintPeak& peak : faint) {
    message.add_faint_mz(static_cast<float>(peak.mz));
    message.add_faint_snr(peak.snr);
    message.add_faint_fwhm(peak.fwhm);
  }
}

MatrixPeaks MonoisotopicPeaks(const v1::PeakList& peaks) {
  MatrixPeaks kept;
  for (int i = 0; i < peaks.mz_size(); ++i) {
    if (peaks.isotope(i) != 0) continue;
    kept.mz.push_back(peaks.mz(i));
    kept.intensity.push_back(peaks.intensity(i));
    kept.charge.push_back(static_cast<int>(peaks.charge(i)));
    kept.fwhm.push_back(peaks.fwhm(i));
    kept.snr.push_back(peaks.snr(i));
  }
  return kept;
}

Tolerance FromMessage(const v1::Tolerance& m) {
  return m.dalton() ? Tolerance::Dalton(m.value()) : Tolerance::Ppm(m.value());
}

v1::Tolerance ToMessage(Tolerance tolerance) {
  v1::Tolerance message;
  message.set_value(tolerance.value);
  message.set_dalton(tolerance.unit == Tolerance::Unit::kDalton);
  return message;
}

std::vector<Feature> FromMessage(const v1::FeatureSet& message) {
  std::vector<Feature> features;
  for (const v1::Feature& m : message.features()) {
    features.push_back(
        {m.id(),
         {m.mz(), static_cast<int>(m.charge()), m.has_retention_s() ? std::optional(m.retention_s()) : std::nullopt},
         static_cast<int64_t>(m.peaks()),
         m.name()});
  }
  return features;
}

v1::FeatureSet ToMessage(const std::vector<Feature>& features, Tolerance tolerance) {
  v1::FeatureSet message;
  for (const Feature& feature : features) {
    v1::Feature& m = *message.add_features();
    m.set_id(feature.id);
    m.set_mz(feature.key.mz);
    m.set_charge(feature.key.charge);
    m.set_peaks(feature.peaks);
    m.set_name(feature.name);
    if (feature.key.retention_s) m.set_retention_s(*feature.key.retention_s);
  }
  *message.mutable_tolerance() = ToMessage(tolerance);
  return message;
}

FeatureGrid FromMessage(const v1::GridCheckpoint& m, FeatureGrid::Sites sites) {
  FeatureGrid::State state{{}, ToVector(m.feature_cells()), ToVector(m.feature_ids()), m.next_id()};
  int64_t cell = 0;
  for (int i = 0; i < m.counts_size(); ++i) {
    state.counts.cells.push_back(
        {cell += m.cell_steps(i), m.counts(i), m.tall_counts().empty() ? 0 : m.tall_counts(i), m.offset_sums(i)});
  }
  cell = 0;
  for (int i = 0; i + 7 < m.pairs_size(); i += 8) {
    const auto peaks = [&](int64_t at, int first) {
      return CellCount{at, static_cast<int32_t>(m.pairs(i)), static_cast<int32_t>(m.pairs(first)), m.pairs(first + 1)};
    };
    cell += m.pairs(i + 1);
    state.counts.pairs.push_back({peaks(cell, i + 2), peaks(cell + m.pairs(i + 4), i + 5), m.pairs(i + 7) != 0});
  }
  return {FromMessage(m.tolerance()), sites, state};
}

v1::GridCheckpoint ToMessage(const FeatureGrid& grid) {
  const FeatureGrid::State state = grid.Save();
  v1::GridCheckpoint message;
  *message.mutable_tolerance() = ToMessage(grid.tolerance());
  const bool any_tall = std::ranges::any_of(state.counts.cells, [](const CellCount& one) { return one.tall > 0; });
  int64_t cell = 0;
  for (const CellCount& peaks : state.counts.cells) {
    message.add_cell_steps(peaks.cell - std::exchange(cell, peaks.cell));
    message.add_counts(peaks.count);
    message.add_offset_sums(peaks.offset_sum);
    if (any_tall) message.add_tall_counts(peaks.tall);
  }
  cell = 0;
  for (const auto& [lower, upper, upper_taller] : state.counts.pairs) {
    for (const int64_t number :
         std::initializer_list<int64_t>{lower.count, lower.cell - cell, lower.tall, lower.offset_sum,
                                        upper.cell - lower.cell, upper.tall, upper.offset_sum, upper_taller ? 1 : 0})
      message.add_pairs(number);
    cell = lower.cell;
  }
  Assign(message.mutable_feature_cells(), state.feature_cells);
  Assign(message.mutable_feature_ids(), state.feature_ids);
  message.set_next_id(state.next_id);
  return message;
}

}  // namespace peakd
