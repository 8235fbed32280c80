#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/records.pb.h"

namespace peakd {

// Builds rows of peakd's tables: tab-separated UTF-8, with NA for a missing value.
// Each call adds a cell to the current row. Numbers do not depend on the locale.
class TsvRows {
 public:
  // Empty text is missing. Text with a tab, quote or line break is quoted as R and pandas expect.
  TsvRows& Text(std::string_view text);
  TsvRows& Texts(std::initializer_list<std::string_view> texts);
  // NaN is missing.
  TsvRows& Number(std::optional<double> value, int significant_digits = 7);
  // The shortest text that reads back as the same float.
  TsvRows& Single(float value);
  // With six decimals.
  TsvRows& Mz(std::optional<double> mz);
  TsvRows& Integer(int64_t value);
  void EndRow();

  // The rows so far, which are then forgotten.
  std::string Take() { return std::exchange(text_, {}); }

 private:
  TsvRows& Cell(std::string_view cell);

  std::string text_;
  bool row_started_ = false;
};

// The peak list table of docs/outputs.md.
std::string PeakTable(const v1::PeakList& peaks);
// One row for each sub-spectrum of each peak-bag.
std::string MemberTable(const v1::PeakList& peaks);

}  // namespace peakd
