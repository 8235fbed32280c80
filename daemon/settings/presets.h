#pragma once

#include <span>
#include <string_view>

namespace peakd {

// The keys and values that a paper's preset gives; empty for an unknown name.
std::span<const std::pair<std::string_view, std::string_view>> PresetValues(std::string_view preset);

}  // namespace peakd
