#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "daemon/study/sample_assigner.h"

namespace peakd {

// Makes one sample sheet of those of several stores, under which every spectrum keeps the sample that it had.
class SheetJoiner {
 public:
  // `pattern` is samples.pattern, which the stores do not hold.
  explicit SheetJoiner(std::string pattern) : pattern_(std::move(pattern)) {}

  // Begins the next store. Its sheet is empty if it has none.
  void AddStore(const std::string& name, const v1::Sheet& sheet);
  // One of that store's spectra, as it was named there and as it is in the merged study.
  void AddSpectrum(const v1::Acquisition& before, const v1::Acquisition& after);

  // The rows of all the sheets or, if one store's would reach another's spectra, a row for each spectrum that had one.
  // Nothing if there are no rows. Throws UsageError if the stores contradict each other.
  std::optional<v1::Sheet> Join() const;

 private:
  struct Wanted {
    v1::Acquisition acquisition;
    SampleAssignment assignment;
    std::string store;
    size_t sheet = 0;  // Equal for stores with the same rows.
  };

  v1::Sheet RowForEach() const;
  // Why the sheet does not serve; empty if it does.
  std::string Objection(const v1::Sheet& sheet) const;

  std::string pattern_;
  std::string store_;
  std::map<std::string, size_t> sheet_numbers_;
  size_t sheet_ = 0;
  std::optional<SampleAssigner> assigner_;
  v1::Sheet all_rows_;
  std::set<std::map<std::string, std::string>> seen_;
  std::map<std::string, Wanted> wanted_;  // By origin in the merged study.
};

}  // namespace peakd
