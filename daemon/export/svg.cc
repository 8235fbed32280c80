#include "daemon/export/svg.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "daemon/export/markup.h"

namespace peakd {
namespace {

// Okabe and Ito's colours.
constexpr std::array<std::string_view, kMarkStyles> kColours = {"#D55E00", "#0072B2", "#009E73", "#CC79A7",
                                                                "#E69F00", "#56B4E9", "#888888"};
constexpr std::array<std::string_view, kMarkStyles> kShapes = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
                                                               "m-3.5-3.5h7v7h-7z",
                                                               "m0-5l5 9h-10z",
                                                               "m0-5l5 5-5 5-5-5z",
                                                               "m0 5l5-9h-10z",
                                                               "m-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
                                                               "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0"};

// Multiples of 1, 2 or 5 times a power of ten.
std::vector<double> Ticks(double low, double span) {
  const double power = std::pow(10, std::floor(std::log10(span / 3)));
  const double step = power * (span / power > 15 ? 5 : (span / power > 7 ? 2 : 1));
  std::vector<double> ticks;
  for (auto k = static_cast<int64_t>(std::ceil(low / step)); static_cast<double>(k) * step <= low + span * 1.0001; ++k)
    ticks.push_back(static_cast<double>(k) * step);
  return ticks;
}

}  // namespace

std::string_view ColourOf(size_t style) { return kColours[style]; }

std::string Mark(double x, double y, size_t style, std::string_view title) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}{}" fill="{}" fill-opacity=".8"><title>{}</title></path>)", x, y,
                     kShapes[style], kColours[style], Escaped(title));
}

std::string SvgLine(double x1, double y1, double x2, double y2, std::string_view kind) {
  return fmt::format(R"(<path class="{}" d="M{:.1f} {:.1f}L{:.1f} {:.1f}"/>)", kind, x1, y1, x2, y2);
}

std::string SvgText(double x, double y, std::string_view text, std::string_view anchor, int turn) {
  return fmt::format(R"svg(<text transform="translate({:.1f} {:.1f}) rotate({})" text-anchor="{}">{}</text>)svg", x, y,
                     turn, anchor, Escaped(text));
}

std::string Svg(double width, double height, std::string_view name, const std::string& body) {
  return fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>)", width, height, Escaped(name),
                     body);
}

Plot::Plot(double x_low, double x_high, double y_low, double y_high, std::string_view x_name, std::string_view y_name)
    : x_low_(x_low), x_span_(std::max(x_high - x_low, 1e-9)), y_low_(y_low), y_span_(std::max(y_high - y_low, 1e-9)) {
  for (const double x : Ticks(x_low_, x_span_))
    body +=
        SvgLine(X(x), Y(y_low), X(x), Y(y_low) + 4, "axis") + SvgText(X(x), Y(y_low) + 17, fmt::format("{:.4g}", x));
  for (const double y : Ticks(y_low_, y_span_))
    body += SvgLine(X(x_low), Y(y), X(x_low + x_span_), Y(y), "grid") +
            SvgText(X(x_low) - 6, Y(y) + 4, fmt::format("{:.4g}", y), "end");
  body += SvgLine(X(x_low), Y(y_low), X(x_low + x_span_), Y(y_low), "axis") + SvgText(260, 334, x_name) +
          SvgText(12, 155, y_name, "middle", -90);
}

}  // namespace peakd
