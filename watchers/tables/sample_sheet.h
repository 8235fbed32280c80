#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "protocol/records.pb.h"

namespace peakd {

// A sample sheet as decoded text: CSV, TSV or SDRF. Cells stay text. Throws InputError with the line.
// The result's first columns are always file, sample and group, whatever the sheet calls them and whether or not it has
// them.
v1::Sheet ParseSampleSheet(std::string_view text);

// The same from a file, which the errors name. See DecodeText for `code_page`.
v1::Sheet ReadSampleSheet(const std::filesystem::path& path, const std::string& code_page);

}  // namespace peakd
