#include <algorithm>
#include "protocol/text.h"
#include "watchers/formats/binary_array.h"
#include "watchers/formats/open_formats.h"
#include "watchers/formats/scans.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

// An XML duration such as PT57.15S or PT1M2S.
std::optional<double> Seconds(std::string_view text) {
  if (!text.starts_with("PT")) return std::nullopt;
  double seconds = 0;
  for (text.remove_prefix(2); !text.empty();) {
    const size_t end = text.find_first_of("HMS");
    if (end == std::string_view::npos) return std::nullopt;
    seconds += RequireNumber(text.substr(0, end), "a retention time") *
               (text[end] == 'H' ? 3600 : (text[end] == 'M' ? 60 : 1));
    text.remove_prefix(end + 1);
  }
  return seconds;
}

std::optional<bool> Flag(std::string_view text) {
  return text.empty() ? std::nullopt : std::optional(text == "1" || text == "true");
}

// Builds one Scan at a time. Its values come as pairs in one array, or in mzXML 3 as two arrays.
class MzxmlHandler : public XmlHandler {
 public:
  explicit MzxmlHandler(ScanCollector& collector) : collector_(collector) {}

  void Start(std::string_view name, const XmlAttributes& attributes) override {
    const auto says = [value = Lower(attributes.Text("value"))](std::string_view word) {
      return value.find(word) != std::string::npos;
    };
    if (name == "msionisation") {
      collector_.run.maldi = says("maldi") || says("matrix");
    } else if (name == "msmassanalyzer") {
      collector_.run.fourier_transform =
          collector_.run.fourier_transform || says("ft") || says("orbitrap") || says("fourier");
    } else if (name == "dataprocessing" && Flag(attributes.Text("centroided")) == true) {
      centroided_ = true;
    } else if (name == "scan") {
      // Fragment scans may lie inside their parent, after its peaks.
      Deliver();
      const std::string_view polarity = attributes.Text("polarity");
      scan_.emplace(Scan{.ms_level = static_cast<int>(std::clamp(attributes.Number("msLevel").value_or(1), 1.0, 3.0)),
                         .time_s = Seconds(attributes.Text("retentionTime"))});
      if (polarity == "+" || polarity == "-")
        scan_->polarity = polarity == "+" ? v1::POLARITY_POSITIVE : v1::POLARITY_NEGATIVE;
      scan_->points.centroided =
          attributes.Text("centroided").empty() ? centroided_ : Flag(attributes.Text("centroided"));
      count_ = attributes.Number("peaksCount").value_or(-1);
    } else if (name == "maldi" && scan_) {
      scan_->spot = attributes.Text("spotID");
    } else if (name == "precursormz" && scan_) {
      scan_->precursor_charge = ParseNumber(attributes.Text("precursorCharge")).value_or(0);
    } else if (name == "peaks") {
      const double bits = attributes.Number("precision").value_or(32);
      encoding_ = {.type = bits == 64 ? ArrayEncoding::Type::kFloat64
                                      : (bits == 32 ? ArrayEncoding::Type::kFloat32 : ArrayEncoding::Type::kUnknown),
                   .zlib = attributes.Text("compressionType") == "zlib",
                   .big_endian = attributes.Text("byteOrder") != "little"};
      content_ = attributes.Text(attributes.Text("contentType").empty() ? "pairOrder" : "contentType");
    }
  }

  void End(std::string_view name, std::string_view text) override {
    if (name == "scan") Deliver();
    if (name == "precursormz" && scan_) scan_->precursor_mz = ParseNumber(Trim(text)).value_or(0);
    if (name != "peaks" || !scan_ || !collector_.Wants(scan_->ms_level) || count_ == 0) return;
    const bool pairs = content_.empty() || content_ == "m/z-int";
    if (!pairs && content_ != "m/z" && content_ != "intensity") return;
    try {
      const std::vector<double> values = DecodeArray(text, encoding_, PointCount(count_) * (pairs ? 2 : 1));
      Points& points = scan_->points;
      if (content_ != "intensity") points.mz.clear();
      if (content_ != "m/z") points.traces[0].clear();
      for (size_t i = 0; i < values.size(); ++i) {
        if (pairs ? i % 2 == 0 : content_ == "m/z") {
          points.mz.push_back(values[i]);
        } else {
          points.traces[0].push_back(ToIntensity(values[i]));
        }
      }
    } catch (const InputError& error) {
      scan_->fault = error.what();
    }
  }

 private:
  // Hands over the open scan, if there is one: at its end, or at the start of a scan within it.
  void Deliver() {
    if (!scan_) return;
    const Points& points = scan_->points;
    if (scan_->fault.empty() &&
        (static_cast<double>(points.mz.size()) != count_ || points.mz.size() != points.traces[0].size())) {
      scan_->fault = "it lacks the m/z and intensity values that it declares; export it again";
    }
    collector_.Add(*std::move(scan_));
    scan_.reset();
  }

  ScanCollector& collector_;
  std::optional<bool> centroided_;
  std::optional<Scan> scan_;
  double count_ = 0;
  ArrayEncoding encoding_;
  std::string content_;
};

}  // namespace

void ReadMzxml(InputFile& file, const ReadContext& context, const ReadingSink& sink) {
  ScanCollector collector(context, sink);
  MzxmlHandler handler(collector);
  ParseXml(file, handler);
  collector.Finish();
}

}  // namespace peakd
