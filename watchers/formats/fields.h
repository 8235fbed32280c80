// Lines, cells and numbers of text as spreadsheets and people write them. Views point into the text, which must outlive
// them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace peakd {

// Walks the lines of decoded text.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  // Without its line end. Nothing at the end of the text.
  std::optional<std::string_view> Next();
  // Joins lines while a quote is open, as a cell with a line break needs.
  // Throws InputError if the quote is never closed.
  std::optional<std::string_view> NextRecord(char separator);
  size_t number() const { return number_; }  // Of the line last returned, from 1.

 private:
  std::string_view rest_;
  size_t number_ = 0;
};

constexpr char kAnySpace = ' ';

// Splits a line into trimmed fields without their outer quotes, and drops empty fields from its end.
// kAnySpace parts at runs of spaces and tabs. Doubled quotes stay doubled: see Unescape.
void SplitFields(std::string_view line, char separator, std::vector<std::string_view>& fields);
// Makes each doubled quote a single one.
std::string Unescape(std::string_view field);

// A comment, or a row with nothing but separators.
bool IsCommentOrEmpty(std::string_view line);

// A heading reduced to what tells it apart: lower-case letters and digits.
std::string HeadingKey(std::string_view heading);

enum class DecimalMark { kPoint, kComma };

// A number as spreadsheets write it, with its thousands perhaps grouped. Nothing if it is none under this mark.
std::optional<double> ParseLocalNumber(std::string_view field, DecimalMark mark);
// Under either decimal mark.
bool LooksNumeric(std::string_view field);

// Works out a file's decimal mark from its numbers.
class DecimalEvidence {
 public:
  void See(std::string_view field, size_t line);

  // Throws InputError if the numbers contradict each other, or if all of them read both ways, as 1,234 does.
  DecimalMark Decide(char separator) const;

 private:
  struct Witness {
    std::string field;
    size_t line = 0;
  };

  Witness point_;
  Witness comma_;
  Witness doubtful_comma_;
  Witness doubtful_point_;
};

// A short, printable excerpt for a message.
std::string Excerpt(std::string_view text);

}  // namespace peakd
