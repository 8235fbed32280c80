#pragma once

#include <string_view>
#include <vector>

namespace peakd {

// A list of calibrants as decoded text: one mass a line, perhaps beside names and charges as in Bruker's .ref files,
// or all on one line. Gives them sorted and distinct. Throws InputError with the line.
std::vector<double> ParseMassList(std::string_view text);

}  // namespace peakd
