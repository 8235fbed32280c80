#include "daemon/identify/mzidentml.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "daemon/identify/result_fields.h"
#include "protocol/errors.h"
#include "protocol/percent_encoding.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/input_file.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

// Proteins, peptides and runs are listed first, and the matches refer to them by id.
class MzIdentMlHandler : public XmlHandler {
 public:
  void Start(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "cvparam" || name == "userparam") {
      OnTerm(attributes);
    } else if (name == "dbsequence") {
      protein_ = &Define(proteins_, attributes);
      protein_->accession = attributes.Text("accession");
    } else if (name == "peptide") {
      form_ = &Define(forms_, attributes);
    } else if (name == "modification" && form_ != nullptr) {
      site_ = Site{attributes.Number("location"), attributes.Number("monoisotopicMassDelta")};
    } else if (name == "substitutionmodification" && form_ != nullptr) {
      Substitute(attributes);
    } else if (name == "peptideevidence") {
      Define(evidence_, attributes) = {std::string(attributes.Text("dBSequence_ref")),
                                       std::string(attributes.Text("peptide_ref")), IsTrue(attributes.Text("isDecoy"))};
    } else if (name == "spectradata") {
      const std::string_view location = attributes.Text("location");
      Define(runs_, attributes) = PercentDecoded(location.empty() ? attributes.Text("name") : location);
    } else if (name == "spectrumidentificationresult") {
      spectrum_ = Hit{.run = Lookup(runs_, attributes.Text("spectraData_ref")),
                      .scan = ScanNumber(NumberAfter(attributes.Text("spectrumID"), "scan="))};
    } else if (name == "spectrumidentificationitem" && spectrum_) {
      StartItem(attributes);
    } else if (name == "peptideevidenceref" && in_best_ && item_) {
      item_->evidence.push_back(&Lookup(evidence_, attributes.Text("peptideEvidence_ref")));
    }
  }

  void End(std::string_view name, std::string_view text) override {
    if (name == "dbsequence") {
      protein_ = nullptr;
    } else if (name == "peptidesequence" && form_ != nullptr) {
      form_->peptide = PlainPeptide(Trim(text));
    } else if (name == "modification" && form_ != nullptr && site_) {
      Modify(*site_);
      site_.reset();
    } else if (name == "peptide") {
      form_ = nullptr;
    } else if (name == "spectrumidentificationitem") {
      in_best_ = false;
    } else if (name == "spectrumidentificationresult") {
      if (spectrum_ && item_) AddHit(std::move(*spectrum_), *item_);
      spectrum_.reset();
      item_.reset();
    }
  }

  // The file's threshold stands in for q-values, unless nothing passes it, as when an engine has set none.
  Hits Finish() {
    const bool has_threshold = std::ranges::count(passed_, true) > 0;
    std::vector<Hit> all = std::exchange(hits_.hits, {});
    for (size_t i = 0; i < all.size(); ++i) {
      if (passed_[i] || !has_threshold || all[i].kind == Hit::Stated::kEngineQ) hits_.hits.push_back(std::move(all[i]));
    }
    return std::move(hits_);
  }

 private:
  struct Protein {
    std::string accession;
    std::string description;
  };
  struct Form {
    Peptide peptide;
    bool readable = true;
  };
  struct Site {
    std::optional<double> location;  // 0 is the amino terminus, and one past the end the other.
    std::optional<double> shift;
  };
  struct Evidence {
    std::string protein;
    std::string form;
    bool decoy = false;
  };
  struct Item {
    double rank = 0;
    std::optional<double> charge;
    double mz = 0;
    std::string form;
    bool passed = false;
    std::vector<const Evidence*> evidence;
    Confidence confidence;
  };
  template <typename Value>
  using ById = std::map<std::string, Value, std::less<>>;

  static bool IsTrue(std::string_view text) { return Lower(text) == "true" || text == "1"; }

  void Count() {
    constexpr size_t kMostEntries = 20000000;
    if (++entries_ > kMostEntries)
      throw InputError("it has over {} proteins, peptides and matches; export the runs to separate files",
                       WithCommas(kMostEntries));
  }

  template <typename Value>
  Value& Define(ById<Value>& values, const XmlAttributes& attributes) {
    Count();
    return values[std::string(attributes.Text("id"))];
  }

  template <typename Value>
  static const Value& Lookup(const ById<Value>& values, std::string_view id) {
    const auto found = values.find(id);
    if (found == values.end())
      throw InputError("it refers to '{}', which it does not define; export the results again", Excerpt(id));
    return found->second;
  }

  void Modify(const Site& site) {
    Peptide& peptide = form_->peptide;
    const auto length = static_cast<double>(peptide.shifts.size());
    if (!site.location || !site.shift || !(std::abs(*site.shift) < 1e5)) {
      form_->readable = false;
    } else {
      ShiftAt(peptide, *site.location == 0 ? 1 : (*site.location == length + 1 ? length : *site.location)) +=
          *site.shift;
    }
  }

  void Substitute(const XmlAttributes& attributes) {
    Peptide& peptide = form_->peptide;
    const double& shift = ShiftAt(peptide, attributes.Number("location").value_or(0));
    peptide.sequence[&shift - peptide.shifts.data()] = PlainPeptide(attributes.Text("replacementResidue")).sequence[0];
  }

  void StartItem(const XmlAttributes& attributes) {
    const double rank = attributes.Number("rank").value_or(1);
    in_best_ = !item_ || rank < item_->rank;
    if (!in_best_) return;
    item_ = Item{rank, attributes.Number("chargeState"), attributes.Number("experimentalMassToCharge").value_or(0),
                 std::string(attributes.Text("peptide_ref")), IsTrue(attributes.Text("passThreshold"))};
  }

  void OnTerm(const XmlAttributes& attributes) {
    const std::string_view accession = attributes.Text("accession");
    const std::string_view name = attributes.Text("name");
    const std::string_view text = attributes.Text("value");
    if (protein_ != nullptr && accession == "MS:1001088") protein_->description = text;
    if (site_ && !site_->shift) site_->shift = NamedShift(accession);
    if (site_ && !site_->shift) site_->shift = NamedShift(name);
    if (!spectrum_) return;
    const auto value = ParseNumber(Trim(text));
    // Scan start time, and retention time under its present and its former term.
    if (value && (accession == "MS:1000016" || accession == "MS:1000894" || accession == "MS:1001114")) {
      const bool minutes =
          attributes.Text("unitAccession") == "UO:0000031" || Lower(attributes.Text("unitName")).starts_with("min");
      hits_.assumed_unit_s = minutes ? 60 : 1;
      spectrum_->time_s = *value * (minutes ? 60 : 1);
    } else if (accession == "MS:1001115" && value) {
      spectrum_->scan = ScanNumber(value);
    } else if (accession == "MS:1000796" && spectrum_->scan == 0) {
      spectrum_->scan = ScanNumber(NumberAfter(text, "scan="));
    } else if (in_best_ && item_ && value) {
      if (const auto measure = Confidence::MeasureNamed(name)) item_->confidence.Add(*measure, *value);
    }
  }

  void AddHit(Hit hit, const Item& item) {
    Count();
    const Form& form = Lookup(forms_, item.form.empty() && !item.evidence.empty() ? item.evidence[0]->form : item.form);
    if (form.peptide.sequence.empty()) throw InputError("a peptide has no sequence; export the results again");
    hit.peptide = form.peptide;
    if (!form.readable) hit.unread = form.peptide.sequence;
    hit.charge = ChargeOf(item.charge);
    hit.precursor_mz = item.mz;
    item.confidence.ApplyTo(hit, Hit::Stated::kEngineQ);
    hit.decoy = !item.evidence.empty();
    for (const Evidence* evidence : item.evidence) {
      if (evidence->decoy) continue;
      hit.decoy = false;
      const Protein& protein = Lookup(proteins_, evidence->protein);
      AddProtein(protein.accession, protein.description, hit, hits_);
    }
    hits_.hits.push_back(std::move(hit));
    passed_.push_back(item.passed);
  }

  ById<Protein> proteins_;
  ById<Form> forms_;
  ById<Evidence> evidence_;
  ById<std::string> runs_;
  size_t entries_ = 0;
  Hits hits_;
  std::vector<bool> passed_;  // For each hit.

  // The elements that are open.
  Protein* protein_ = nullptr;
  Form* form_ = nullptr;
  std::optional<Site> site_;
  std::optional<Hit> spectrum_;
  std::optional<Item> item_;  // The spectrum's best so far.
  bool in_best_ = false;
};

}  // namespace

Hits ReadMzIdentMl(const std::filesystem::path& path) {
  InputFile file(path);
  MzIdentMlHandler handler;
  ParseXml(file, handler);
  return handler.Finish();
}

}  // namespace peakd
