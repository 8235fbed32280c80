#include "daemon/process/predictor.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <cmath>

#include "daemon/process/calibrating.h"
#include "daemon/process/messages.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/warp_fit.h"
#include "protocol/errors.h"

namespace peakd {
namespace {

constexpr uint32_t kModelFormatVersion = 1;

bool IsWhole(const v1::SavedModel& model) {
  const auto fits = [&](const auto& values, float least) {
    return values.size() == model.used_size() &&
           std::ranges::all_of(values, [least](float value) { return std::isfinite(value) && value >= least; });
  };
  const auto positive = [](double value) { return std::isfinite(value) && value > 0; };
  const auto& columns = model.columns().features();
  return model.groups_size() >= 2 && model.used_size() > 0 && fits(model.variance(), 1e-12F) &&
         fits(model.shrinkage(), 0) &&
         std::ranges::all_of(model.groups(), [&](const auto& group) { return fits(group.centroid(), -HUGE_VALF); }) &&
         std::ranges::max(model.used()) < static_cast<uint32_t>(columns.size()) &&
         std::ranges::all_of(columns, positive, &v1::Feature::mz) &&
         std::ranges::is_sorted(columns, {}, &v1::Feature::mz) && positive(model.columns().tolerance().value()) &&
         positive(model.reach()) && positive(model.sharpness());
}

}  // namespace

std::string ModelText(v1::SavedModel model, const Classifier& classifier) {
  model.set_format_version(kModelFormatVersion);
  for (int k = 0; k < model.groups_size(); ++k)
    model.mutable_groups(k)->mutable_centroid()->Assign(classifier.centroids[k].begin(), classifier.centroids[k].end());
  model.mutable_variance()->Assign(classifier.variance.begin(), classifier.variance.end());
  model.mutable_shrinkage()->Assign(classifier.shrinkage.begin(), classifier.shrinkage.end());
  model.set_reach(classifier.reach);
  model.set_sharpness(classifier.sharpness);
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string text;
  if (!google::protobuf::util::MessageToJsonString(model, &text, options).ok())
    throw Error("the model cannot be written as JSON");
  return text + "\n";
}

Predictor::Predictor(const std::string& text) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  const bool parsed = google::protobuf::util::JsonStringToMessage(text, &model_, options).ok();
  if (parsed && model_.format_version() > kModelFormatVersion)
    throw InputError("it is from a newer peakd; use that release");
  if (!parsed || !IsWhole(model_))
    throw InputError("it is no model, or it is damaged; name the model.json that peakd compare wrote");
  for (const v1::SavedModel::Group& group : model_.groups())
    classifier_.centroids.emplace_back(group.centroid().begin(), group.centroid().end());
  classifier_.variance.assign(model_.variance().begin(), model_.variance().end());
  classifier_.shrinkage.assign(model_.shrinkage().begin(), model_.shrinkage().end());
  classifier_.reach = model_.reach();
  classifier_.sharpness = model_.sharpness();
  columns_ = FromMessage(model_.columns());
  if (model_.aligns()) landmarks_ = LandmarksOf(columns_);
}

std::vector<double> Predictor::Read(const Result& result) const {
  if (!result.peaks.start_s().empty()) return {};
  MatrixPeaks peaks = MonoisotopicPeaks(result.peaks);
  const Warp::Basis basis = TraitsOf(result).fourier_transform ? Warp::Basis::kFrequency : Warp::Basis::kFlightTime;
  const Warp warp = FitWarp(ChooseMarks(peaks, basis), landmarks_).value_or(WarpFit()).warp;
  for (double& mz : peaks.mz) mz = warp.Apply(mz);
  const std::vector<int> assigned =
      MatchPeaks(peaks.mz, peaks.intensity, columns_, FromMessage(model_.columns().tolerance()), kOwnColumnsReach);
  const SpectrumCells cells =
      FillCells(peaks, assigned, columns_, BackgroundMapOf(result.spectrum, result.peaks, result.background), warp,
                model_.reads_background() ? std::nullopt : std::optional(0.0F));
  std::vector<double> reading;
  reading.reserve(model_.used_size());
  for (const uint32_t column : model_.used())
    reading.push_back(cells.intensity[column] > 0 ? cells.intensity[column] : 0);
  return reading;
}

Classifier::Prediction Predictor::Predict(std::span<const std::vector<double>> readings) const {
  std::vector<double> mean(readings[0].size());
  for (const std::vector<double>& reading : readings) {
    const double level = ProfileLevel(reading);
    for (size_t j = 0; j < mean.size() && level > 0; ++j) mean[j] += reading[j] / level;
  }
  return classifier_.Predict(LogProfile(mean));
}

const std::string& Predictor::Nearest(const Classifier::Prediction& prediction) const {
  return model_.groups(static_cast<int>(prediction.group)).name();
}

std::string Predictor::Name(const Classifier::Prediction& prediction) const {
  return prediction.unlike_any() ? std::string(kUnlikeAny) : Nearest(prediction);
}

}  // namespace peakd
