#pragma once

#include <optional>
#include <string_view>

namespace peakd {

// A place on a plate, from 0.
struct Well {
  int row = 0;
  int column = 0;
};

// A1, p24, AF48 or a lone letter, as the spots of a SELDI chip have.
// Nothing for any other name. Rows go on from Z to AA.
inline std::optional<Well> ParseWell(std::string_view name) {
  Well well;
  size_t i = 0;
  for (; i < name.size() && i < 2 && (name[i] | ' ') >= 'a' && (name[i] | ' ') <= 'z'; ++i)
    well.row = well.row * 26 + (name[i] | ' ') - 'a' + 1;
  if (i == 0 || name.size() - i > 3) return std::nullopt;
  for (; i < name.size(); ++i) {
    if (name[i] < '0' || name[i] > '9') return std::nullopt;
    well.column = well.column * 10 + name[i] - '0';
  }
  return Well{well.row - 1, well.column > 0 ? well.column - 1 : 0};
}

}  // namespace peakd
