#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "watchers/formats/input_file.h"

namespace peakd {

// The attributes of one element. It and the views that it gives last only for the call of XmlHandler::Start.
class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}

  // Names match without regard to case. Empty if absent.
  std::string_view Text(std::string_view name) const;
  // Nothing if absent; throws InputError if it is no number.
  std::optional<double> Number(std::string_view name) const;

 private:
  const char** pairs_;
};

// Element names arrive in lower case and without a namespace prefix. What a handler throws reaches the caller.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;
  virtual void Start(std::string_view name, const XmlAttributes& attributes) = 0;
  // `text` is what came after the last tag, so the whole content of an element without children.
  virtual void End(std::string_view name, std::string_view text) = 0;
};

// Streams a document in bounded memory. Refuses entity declarations and nesting beyond the limit.
// A document that stops short throws IncompleteInput.
// Any other fault throws InputError with the line.
void ParseXml(InputFile& file, XmlHandler& handler);
void ParseXml(std::string_view utf8, XmlHandler& handler);

// The name of the first element in the decoded start of a file, in lower case; empty if it is not XML.
std::string RootElement(std::string_view prefix);

// A number in XML or a parameter file, where some locales write a decimal comma. Throws InputError naming `what`.
double RequireNumber(std::string_view text, std::string_view what);

}  // namespace peakd
