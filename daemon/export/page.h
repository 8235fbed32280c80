#pragma once

#include <string>
#include <string_view>

// HTML pages that need no other file and run no script.
namespace peakd {

// The title is text, and the body is HTML.
std::string HtmlPage(std::string_view title, const std::string& body);

// A paragraph of text, of the class "lead", "note" or "warning".
std::string Paragraph(std::string_view kind, std::string_view text);

// Both are HTML.
std::string Figure(const std::string& svg, const std::string& caption);

// Whole numbers with commas from 1,000 up, and a dash for what is missing.
std::string Shown(double value, int digits = 3);

}  // namespace peakd
