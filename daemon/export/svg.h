#pragma once

#include <string>
#include <string_view>

// Pieces of inline SVG, whose classes the style sheet in page.cc defines. All text is escaped.
namespace peakd {

// Styles differ in shape as well as colour. The last is for all further groups.
constexpr size_t kMarkStyles = 7;
std::string_view ColourOf(size_t style);
std::string Mark(double x, double y, size_t style, std::string_view title = {});

std::string SvgLine(double x1, double y1, double x2, double y2, std::string_view kind);
std::string SvgText(double x, double y, std::string_view text, std::string_view anchor = "middle", int turn = 0);
std::string Svg(double width, double height, std::string_view name, const std::string& body);

// A plot area with axes at round numbers.
class Plot {
 public:
  Plot(double x_low, double x_high, double y_low, double y_high, std::string_view x_name, std::string_view y_name);

  // From data to the units of the SVG, where y runs downwards.
  double X(double x) const { return 58 + 404 * (x - x_low_) / x_span_; }
  double Y(double y) const { return 296 - 284 * (y - y_low_) / y_span_; }
  std::string Finish(std::string_view name) const { return Svg(476, 340, name, body); }

  std::string body;

 private:
  double x_low_;
  double x_span_;
  double y_low_;
  double y_span_;
};

}  // namespace peakd
