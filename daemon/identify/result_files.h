#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "daemon/identify/hits.h"

namespace peakd {

// Reads X!Tandem XML, pepXML, mzIdentML or a table, whichever its content shows. Throws NotAnAcquisition if it is none
// of them, and otherwise InputError.
Hits ReadResultFile(const std::filesystem::path& path, const std::string& code_page = "");

// A decoded table: docs/lcms.md lists its columns, and table_layouts.cc their other headings.
// Throws NotAnAcquisition without a peptide column, and otherwise InputError.
Hits ParseResultTable(std::string_view text);

}  // namespace peakd
