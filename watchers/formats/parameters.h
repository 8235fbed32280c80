#pragma once

#include <map>
#include <string>
#include <string_view>

namespace peakd {

// The named values of a Bruker parameter file. An empty value counts as absent.
class Parameters {
 public:
  // `file` names it in errors.
  explicit Parameters(std::string file) : file_(std::move(file)) {}

  // The first value of a name stands.
  void Add(std::string_view name, std::string_view value);

  bool Has(std::string_view name) const { return values_.contains(name); }
  std::string_view Text(std::string_view name) const;
  double Number(std::string_view name, double otherwise) const;
  // Throws IncompleteInput if it is absent.
  double Number(std::string_view name) const;
  const std::string& file() const { return file_; }

 private:
  std::string file_;
  std::map<std::string, std::string, std::less<>> values_;
};

// acqu and acqus, as decoded text: JCAMP-DX lines of the form ##$KEY= value.
Parameters ParseJcamp(std::string_view text, std::string file);

// apexAcquisition.method, as decoded text, in the syntax of ApexControl or solariX. Its date is under "AQ_DATE".
Parameters ParseApexMethod(std::string_view text);

}  // namespace peakd
