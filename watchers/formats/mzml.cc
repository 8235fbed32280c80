#include <algorithm>
#include <map>

#include "protocol/text.h"
#include "watchers/formats/binary_array.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/open_formats.h"
#include "watchers/formats/scans.h"
#include "watchers/formats/timestamps.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

// A cvParam. Its term is the number of its accession in the PSI-MS vocabulary.
struct Parameter {
  int term = 0;
  std::string name;
  std::string value;
  bool minutes = false;
};

constexpr size_t kMostGroupedParameters = 100000;

// Builds one Scan at a time from its cvParams. Groups of parameters are kept from the head of the file and applied
// where they are referred to. Arrays that the collector does not want are not decoded.
class MzmlHandler : public XmlHandler {
 public:
  explicit MzmlHandler(ScanCollector& collector) : collector_(collector) {}

  void Start(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "cvparam") {
      OnParameter(attributes);
    } else if (name == "referenceableparamgroup") {
      group_ = &groups_[std::string(attributes.Text("id"))];
      CountGrouped();
    } else if (name == "referenceableparamgroupref") {
      const auto group = groups_.find(attributes.Text("ref"));
      if (group == groups_.end())
        throw InputError("it refers to the parameter group '{}', which it lacks; export it again",
                         Excerpt(attributes.Text("ref")));
      for (const Parameter& parameter : group->second) Apply(parameter);
    } else if (name == "run") {
      collector_.run.start_ms = ParseTimestamp(attributes.Text("startTimeStamp"));
    } else if (name == "instrumentconfiguration") {
      configuration_ = true;
    } else if (name == "spectrum") {
      scan_.emplace().spot = attributes.Text("spotID");
      default_length_ = attributes.Number("defaultArrayLength").value_or(-1);
      arrays_seen_ = 0;
      level_stated_ = false;
    } else if (name == "binarydataarray") {
      array_ = {.length = attributes.Number("arrayLength").value_or(default_length_)};
    }
  }

  void End(std::string_view name, std::string_view text) override {
    if (name == "referenceableparamgroup") group_ = nullptr;
    if (name == "instrumentconfiguration") configuration_ = false;
    if (!scan_) return;
    if (name == "binary" && array_.kind != 0 && collector_.Wants(scan_->ms_level)) Decode(text);
    if (name != "spectrum") return;
    if (scan_->fault.empty() && default_length_ != 0 &&
        (arrays_seen_ != (kMz | kIntensity) || scan_->points.mz.size() != scan_->points.traces[0].size())) {
      scan_->fault = "it lacks an m/z and an intensity array of the same length; export it again";
    }
    if (!scan_->fault.empty() || scan_->points.mz.size() != scan_->points.traces[0].size())
      scan_->points = {.traces = {{}}};
    // A light spectrum from a UV detector has wavelengths.
    if (level_stated_ || (arrays_seen_ & kMz) != 0) collector_.Add(*std::move(scan_));
    scan_.reset();
  }

 private:
  static constexpr unsigned kMz = 1;
  static constexpr unsigned kIntensity = 2;

  struct Array {
    double length = 0;
    unsigned kind = 0;
    ArrayEncoding encoding;
    std::string unknown_compression;
  };

  void CountGrouped() {
    if (++grouped_ > kMostGroupedParameters)
      throw InputError("it has over {} grouped parameters; export it again", kMostGroupedParameters);
  }

  void OnParameter(const XmlAttributes& attributes) {
    const std::string_view accession = attributes.Text("accession");
    const double term = accession.starts_with("MS:") ? ParseNumber(accession.substr(3)).value_or(0) : 0;
    const Parameter parameter{
        static_cast<int>(std::clamp(term, 0.0, 1e8)), std::string(attributes.Text("name").substr(0, 200)),
        std::string(attributes.Text("value").substr(0, 200)),
        attributes.Text("unitAccession") == "UO:0000031" || attributes.Text("unitName") == "minute"};
    if (group_ == nullptr) return Apply(parameter);
    CountGrouped();
    group_->push_back(parameter);
  }

  void Apply(const Parameter& parameter) {
    if (configuration_) {
      collector_.run.maldi = collector_.run.maldi || parameter.term == 1000075;
      // Ion cyclotron resonance, Orbitrap.
      collector_.run.fourier_transform =
          collector_.run.fourier_transform || parameter.term == 1000079 || parameter.term == 1000484;
    } else if (scan_ && !ApplyToScan(parameter)) {
      ApplyToArray(parameter);
    }
  }

  bool ApplyToScan(const Parameter& parameter) {
    switch (parameter.term) {
      case 1000511:  // The ms level. Some converters write level 0 for a plain spectrum.
        scan_->ms_level = static_cast<int>(std::clamp(RequireNumber(parameter.value, "the ms level"), 1.0, 3.0));
        level_stated_ = true;
        return true;
      case 1000127:  // Centroid, and then profile.
      case 1000128:
        scan_->points.centroided = parameter.term == 1000127;
        return true;
      case 1000129:  // Negative, and then positive.
      case 1000130:
        scan_->polarity = parameter.term == 1000129 ? v1::POLARITY_NEGATIVE : v1::POLARITY_POSITIVE;
        return true;
      case 1000827:  // The isolation window's target stands in for the selected ion, which follows it.
      case 1000744:
      case 1000040:
        scan_->precursor_mz = ParseNumber(parameter.value).value_or(scan_->precursor_mz);
        return true;
      case 1000041:  // Charge state.
        scan_->precursor_charge = ParseNumber(parameter.value).value_or(0);
        return true;
      case 1000016:  // Scan start time.
        scan_->time_s = RequireNumber(parameter.value, "the scan start time") * (parameter.minutes ? 60 : 1);
        return true;
      default:
        return false;
    }
  }

  void ApplyToArray(const Parameter& parameter) {
    using Type = ArrayEncoding::Type;
    using Numpress = ArrayEncoding::Numpress;
    static const std::map<int, Type> kTypes = {
        {1000521, Type::kFloat32}, {1000523, Type::kFloat64}, {1000519, Type::kInt32}, {1000522, Type::kInt64}};
    static const std::map<int, std::pair<Numpress, bool>> kCompressions = {
        {1000576, {Numpress::kNone, false}}, {1000574, {Numpress::kNone, true}},  {1002312, {Numpress::kLinear, false}},
        {1002313, {Numpress::kPic, false}},  {1002314, {Numpress::kSlof, false}}, {1002746, {Numpress::kLinear, true}},
        {1002747, {Numpress::kPic, true}},   {1002748, {Numpress::kSlof, true}}};
    if (parameter.term == 1000514 || parameter.term == 1000515) {
      array_.kind = parameter.term == 1000514 ? kMz : kIntensity;
    } else if (const auto type = kTypes.find(parameter.term); type != kTypes.end()) {
      array_.encoding.type = type->second;
    } else if (const auto compression = kCompressions.find(parameter.term); compression != kCompressions.end()) {
      // Numpress and zlib may also come as two terms.
      if (compression->second.first != Numpress::kNone) array_.encoding.numpress = compression->second.first;
      array_.encoding.zlib = array_.encoding.zlib || compression->second.second;
    } else if (parameter.name.find("compression") != std::string::npos) {
      array_.unknown_compression = parameter.name;
    }
  }

  // A bad array becomes the fault of its scan, so that the file's other scans are still read.
  void Decode(std::string_view text) {
    arrays_seen_ |= array_.kind;
    try {
      if (!array_.unknown_compression.empty())
        throw InputError("it uses {}, which peakd cannot read; export it with zlib", array_.unknown_compression);
      std::vector<double> values = DecodeArray(text, array_.encoding, PointCount(array_.length));
      if (array_.kind == kMz) {
        scan_->points.mz = std::move(values);
      } else {
        scan_->points.traces[0].resize(values.size());
        std::ranges::transform(values, scan_->points.traces[0].begin(), ToIntensity);
      }
    } catch (const InputError& error) {
      scan_->fault = error.what();
    }
  }

  ScanCollector& collector_;
  std::map<std::string, std::vector<Parameter>, std::less<>> groups_;
  std::vector<Parameter>* group_ = nullptr;
  size_t grouped_ = 0;
  bool configuration_ = false;
  std::optional<Scan> scan_;
  double default_length_ = 0;
  bool level_stated_ = false;
  unsigned arrays_seen_ = 0;
  Array array_;
};

}  // namespace

void ReadMzml(InputFile& file, const ReadContext& context, const ReadingSink& sink) {
  ScanCollector collector(context, sink);
  MzmlHandler handler(collector);
  ParseXml(file, handler);
  collector.Finish();
}

}  // namespace peakd
