#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace peakd {

// The named values of a Bruker parameter file. An empty value counts as absent.
class Parameters {
 public:
  // `file` names it in errors.
  explicit Parameters(std::string file) : file_(std::move(file)) {}

  // The first value of a name stands.
  void Add(std::string_view name, std::string_view value);

  bool Has(std::string_view name) const { return !Text(name).empty(); }
  // Names match exactly. Empty if it is absent. The view lasts until the next Add.
  std::string_view Text(std::string_view name) const;
  // Both forms throw InputError for a value that is no number.
  double Number(std::string_view name, double otherwise) const;
  // Throws IncompleteInput if it is absent.
  double Number(std::string_view name) const;
  const std::string& file() const { return file_; }

 private:
  std::string file_;
  struct Entry {
    size_t name = 0;  // Where it starts in the text; its value follows it.
    size_t value = 0;
    size_t end = 0;
  };

  // A file has hundreds, of which a few are asked for, so they are kept in one piece and searched in turn.
  std::string text_;
  std::vector<Entry> entries_;
};

// acqu and acqus, as decoded text: JCAMP-DX lines of the form ##$KEY= value.
// Throws IncompleteInput if the text is cut short, as does ParseApexMethod.
Parameters ParseJcamp(std::string_view text, std::string file);

// apexAcquisition.method, as decoded text, in the syntax of ApexControl or solariX. Its date is under "AQ_DATE".
Parameters ParseApexMethod(std::string_view text);

}  // namespace peakd
