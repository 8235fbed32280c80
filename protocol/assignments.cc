#include "protocol/assignments.h"

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

bool IsQuote(char c) { return c == '"' || c == '\''; }

std::string Unquoted(std::string_view text) {
  text = Trim(text);
  const bool quoted = text.size() >= 2 && IsQuote(text.front()) && text.back() == text.front();
  return std::string(quoted ? text.substr(1, text.size() - 2) : text);
}

}  // namespace

v1::Compare ParseGroups(const std::string& text, const std::string& column, const std::string& matrix) {
  const v1::Setting groups = ParseAssignment("groups=[" + text + "]");
  if (groups.values_size() < 2)
    throw UsageError("--groups {}: name two groups or more, as in case,control", Printable(text));
  v1::Compare request;
  request.set_group_a(Printable(groups.values(0)));
  request.set_group_b(Printable(groups.values(1)));
  for (int i = 2; i < groups.values_size(); ++i) request.add_further_groups(Printable(groups.values(i)));
  request.set_column(Printable(column));
  request.set_matrix(Printable(matrix));
  return request;
}

v1::Setting ParseAssignment(const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == std::string::npos) throw UsageError("--set {}: write it as KEY=VALUE", Printable(text));
  v1::Setting setting;
  setting.set_key(Printable(Lower(Trim(std::string_view(text).substr(0, equals)))));
  std::string_view value = Trim(std::string_view(text).substr(equals + 1));
  if (!value.starts_with('[') || !value.ends_with(']')) {
    if (!value.empty()) setting.add_values(Unquoted(value));
    return setting;
  }
  // A comma inside an item's quotes does not end the item.
  for (value = Trim(value.substr(1, value.size() - 2)); !value.empty();) {
    const size_t end = std::min(value.find(',', IsQuote(value[0]) ? value.find(value[0], 1) : 0), value.size());
    setting.add_values(Unquoted(value.substr(0, end)));
    value = Trim(value.substr(std::min(end + 1, value.size())));
  }
  return setting;
}

}  // namespace peakd
