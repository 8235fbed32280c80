#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/open_formats.h"
#include "watchers/formats/scans.h"
#include "watchers/formats/timestamps.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

// One handler for all dialects, which give a peak's values as attributes or as children. The compounds of a file make
// one list, with retention times; outside compounds, each ms_spectrum is a list of its own.
class PeakXmlHandler : public XmlHandler {
 public:
  explicit PeakXmlHandler(ScanCollector& collector) : collector_(collector) {}

  void Start(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "pk" || name == "compound") {
      const auto either = [&](std::string_view a, std::string_view b) {
        return attributes.Number(attributes.Text(a).empty() ? b : a);
      };
      entry_ = Entry{either("mz", "mass"), either("i", "absoluteintensity"), attributes.Number("retentiontime")};
    } else if (name == "pklist") {
      collector_.run.start_ms = ParseTimestamp(attributes.Text("date"));
      started_ = true;
    } else if (name == "cmpd") {
      compound_ = {.retention_s =
                       attributes.Number("rt").value_or(0) * (attributes.Text("rt_unit").starts_with('m') ? 60 : 1)};
    } else if (name == "precursor" && compound_) {
      compound_->precursor = Entry{attributes.Number("mz"), attributes.Number("i")};
    } else if (name == "ms_spectrum") {
      // Under a compound with a precursor, a spectrum that does not say is its fragments.
      fragments_ = attributes.Number("msms_stage").value_or(compound_ && compound_->precursor ? 2 : 1) > 1;
      if (!compound_ && !scan_.points.mz.empty()) Deliver();
      if (!compound_ && fragments_) collector_.Add({.ms_level = 2});
    }
  }

  void End(std::string_view name, std::string_view text) override {
    if (name == "ms_spectrum") {
      started_ = started_ || !fragments_;
      fragments_ = false;
    } else if (name == "cmpd") {
      if (compound_ && compound_->precursor && !compound_->has_peaks) Add(*compound_->precursor);
      compound_.reset();
    } else if (!entry_) {
      return;
    } else if (name == "pk" || name == "compound") {
      if (!fragments_) Add(*entry_);
      entry_.reset();
    } else if (name == "mass") {
      entry_->mz = RequireNumber(text, "a mass");
    } else if (name == "absi" || name == "absoluteintensity") {
      entry_->intensity = RequireNumber(text, "an intensity");
    } else if (name == "retentiontime") {
      entry_->retention_s = RequireNumber(text, "a retention time");
    }
  }

  // Hands over the list so far, if one has begun. It may have no peaks.
  void Deliver() {
    if (!std::exchange(started_, false)) return;
    scan_.points.centroided = true;
    if (!std::exchange(timed_, false)) scan_.points.retention_s.clear();
    collector_.Add(std::exchange(scan_, {}));
  }

 private:
  struct Entry {
    std::optional<double> mz;
    std::optional<double> intensity;
    std::optional<double> retention_s;
  };

  struct Compound {
    double retention_s = 0;
    std::optional<Entry> precursor;
    bool has_peaks = false;
  };

  void Add(const Entry& entry) {
    Points& points = scan_.points;
    if (!entry.mz || !entry.intensity)
      throw InputError("peak {} lacks its mass or its intensity; export it again with both", points.mz.size() + 1);
    if (points.mz.size() == limits::kPoints)
      throw InputError("it has more than {} peaks; split it", WithCommas(limits::kPoints));
    points.mz.push_back(*entry.mz);
    points.traces[0].push_back(ToIntensity(*entry.intensity));
    points.retention_s.push_back(ToIntensity(entry.retention_s.value_or(compound_ ? compound_->retention_s : 0)));
    timed_ = timed_ || points.retention_s.back() != 0;
    started_ = true;
    if (compound_) compound_->has_peaks = true;
  }

  ScanCollector& collector_;
  Scan scan_;
  bool started_ = false;
  bool timed_ = false;
  bool fragments_ = false;
  std::optional<Entry> entry_;
  std::optional<Compound> compound_;
};

}  // namespace

void ReadPeakXml(InputFile& file, const ReadContext& context, const ReadingSink& sink) {
  ScanCollector collector(context, sink);
  PeakXmlHandler handler(collector);
  ParseXml(file, handler);
  handler.Deliver();
  collector.Finish();
}

}  // namespace peakd
