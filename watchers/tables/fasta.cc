#include "watchers/tables/fasta.h"

#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"

namespace peakd {

void ParseFasta(std::string_view text, const std::function<void(std::string, std::string, std::string)>& visit) {
  std::optional<std::string_view> heading;
  std::string sequence;
  const auto finish = [&] {
    if (!heading) return;
    const std::string_view name = heading->substr(0, heading->find_first_of(" \t"));
    visit(Printable(name), Printable(Trim(heading->substr(name.size()))), std::exchange(sequence, {}));
  };
  Lines lines(text);
  while (const auto next = lines.Next()) {
    const std::string_view line = Trim(*next);
    if (line.empty() || line.starts_with(';') || line.starts_with('#')) continue;
    if (line.starts_with('>')) {
      finish();
      heading = Trim(line.substr(1));
      continue;
    }
    for (const char c : line) {
      const bool letter = std::isalpha(static_cast<unsigned char>(c)) != 0;
      // Sequences copied from a page have position numbers and spaces.
      if (!heading || (!letter && std::string_view("0123456789 \t*-").find(c) == std::string_view::npos)) {
        throw InputError(
            "line {} ({}) is neither a heading that starts with > nor a sequence under one; save it as FASTA",
            lines.number(), Excerpt(line));
      }
      if (letter) sequence += static_cast<char>(std::toupper(c));
    }
  }
  if (!heading) throw InputError("it has no proteins; save it as FASTA");
  finish();
}

}  // namespace peakd
