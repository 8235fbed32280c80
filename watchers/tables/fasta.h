#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace peakd {

// Calls `visit(name, description, sequence)` for each entry of decoded FASTA text, the sequence in upper case.
// Throws InputError with the line.
void ParseFasta(std::string_view text, const std::function<void(std::string, std::string, std::string)>& visit);

}  // namespace peakd
