#include "watchers/formats/parameters.h"

#include "protocol/text.h"
#include "watchers/formats/fields.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

class ParamListHandler : public XmlHandler {
 public:
  explicit ParamListHandler(Parameters& parameters) : parameters_(parameters) {}

  void Start(std::string_view name, const XmlAttributes& attributes) override {
    if (name == "param") name_ = attributes.Text("name");
  }

  void End(std::string_view name, std::string_view text) override {
    if (name == "name") name_ = Trim(text);
    if (name == "value") parameters_.Add(name_, text);
  }

 private:
  Parameters& parameters_;
  std::string name_;
};

// From `open` up to and including `close`; empty if either is missing.
std::string_view Section(std::string_view text, std::string_view open, std::string_view close) {
  const size_t start = text.find(open);
  const size_t end = text.find(close, start);
  return end == std::string_view::npos ? "" : text.substr(start, end + close.size() - start);
}

}  // namespace

void Parameters::Add(std::string_view name, std::string_view value) {
  value = Trim(value);
  if (value.empty()) return;
  entries_.push_back({text_.size(), text_.size() + name.size(), text_.size() + name.size() + value.size()});
  text_.append(name).append(value);
}

std::string_view Parameters::Text(std::string_view name) const {
  const std::string_view text = text_;
  for (const Entry& entry : entries_) {
    if (text.substr(entry.name, entry.value - entry.name) == name)
      return text.substr(entry.value, entry.end - entry.value);
  }
  return {};
}

double Parameters::Number(std::string_view name, double otherwise) const {
  return Has(name) ? Number(name) : otherwise;
}

double Parameters::Number(std::string_view name) const {
  if (!Has(name)) throw IncompleteInput("{} has no {}; copy it again from the instrument", file_, name);
  return RequireNumber(Text(name), fmt::format("{} in {}", name, file_));
}

Parameters ParseJcamp(std::string_view text, std::string file) {
  Parameters parameters(std::move(file));
  Lines lines(text);
  while (const auto next = lines.Next()) {
    const std::string_view line = Trim(*next);
    // Values hold '=' too, so the first one parts the line.
    const size_t equals = line.find('=');
    if (!line.starts_with("##") || equals == std::string_view::npos) continue;
    const size_t start = line.starts_with("##$") ? 3 : 2;
    const std::string_view name = Trim(line.substr(start, equals - start));
    std::string_view value = Trim(line.substr(equals + 1));
    if (value.starts_with('<')) {
      // A string runs to its closing bracket, which may be lines away, but not past the next key.
      const std::string_view rest = text.substr(value.data() - text.data());
      const std::string_view whole = rest.substr(0, rest.find("\n##"));
      const size_t close = whole.rfind('>');
      if (close == std::string_view::npos && whole.size() == rest.size()) {
        throw IncompleteInput("{} stops in the middle of {}; copy it again", parameters.file(), Excerpt(name));
      }
      value = whole.substr(1, close - 1);
    }
    parameters.Add(name, name == "END" ? "seen" : value);
  }
  // The calibration string comes late in the file, and a cut copy without it would give wrong masses and no error.
  if (parameters.Has("TITLE") && !parameters.Has("END")) {
    throw IncompleteInput("{} stops before its ##END= line; copy it again", parameters.file());
  }
  return parameters;
}

Parameters ParseApexMethod(std::string_view text) {
  Parameters parameters("apexAcquisition.method");
  // Only this section is parsed: the instrument writes a '<' in the sample description as "&lt;<", which is not XML.
  std::string list(Section(text, "<paramlist", "</paramlist>"));
  if (list.empty()) throw IncompleteInput("{} has no complete paramlist; copy it again", parameters.file());
  for (size_t at = 0; (at = list.find("&lt;<", at)) != std::string::npos; at += 4) {
    if (list[at + 5] != '/') list[at + 4] = ' ';
  }
  ParamListHandler handler(parameters);
  ParseXml(list, handler);
  const std::string_view date = Section(Section(text, "<primarykey", "</primarykey>"), "<date>", "</date>");
  if (!date.empty()) parameters.Add("AQ_DATE", date.substr(date.find('>') + 1, date.rfind('<') - date.find('>') - 1));
  return parameters;
}

}  // namespace peakd
