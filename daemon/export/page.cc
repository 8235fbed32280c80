#include "daemon/export/page.h"

#include <fmt/format.h>

#include <cmath>

#include "daemon/export/markup.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr std::string_view kStyle = R"(
body{font:15px/1.5 system-ui,sans-serif;color:#1d2329;max-width:1000px;margin:2em auto;padding:0 1em}
h1{font-size:1.7em;margin:0}h2{font-size:1.15em;margin:1.8em 0 .4em;border-bottom:1px solid #d5dae0}
.lead{font-size:1.1em}.note,figcaption{color:#56606b;font-size:.88em}
.warning{background:#fff6e0;border-left:4px solid #e69f00;padding:.5em .8em}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(320px,1fr));gap:1.5em}figure{margin:0;break-inside:avoid}
table{border-collapse:collapse;width:100%;font-size:.9em;font-variant-numeric:tabular-nums}
th,td{text-align:right;padding:.15em .6em;border-bottom:1px solid #e6e9ed}th{vertical-align:bottom}
th:first-child,td:first-child,.text{text-align:left}td svg{width:170px;display:block;margin-left:auto}
.legend span{margin-right:1.2em}.legend svg{width:12px}svg text{font-size:12px;fill:#39424b}image{image-rendering:pixelated}
.axis{stroke:#56606b}.grid{stroke:#e6e9ed}.limit{stroke:#56606b;stroke-dasharray:4}.band{fill:#dfe3e8}.bar{fill:#0072b2;fill-opacity:.85}
.mean,.tree{fill:none;stroke:#1d2329}.mean{stroke-width:1.6}.tree{stroke-width:.8;vector-effect:non-scaling-stroke}
.wells{stroke:#e6e9ed;stroke-width:5;stroke-linecap:round;stroke-dasharray:0 19}.curve{fill:none;stroke-width:2;stroke-opacity:.8}.wide{overflow-x:auto}.wide td+td:not(.text){white-space:nowrap}td small{display:block;color:#56606b}
.dots{stroke:#8c96a1;stroke-width:4;stroke-linecap:round;stroke-opacity:.6})";

}  // namespace

std::string HtmlPage(std::string_view title, const std::string& body) {
  return fmt::format(
      R"(<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{0}</title><style>{1}</style>
<h1>{0}</h1>{2}</html>
)",
      Escaped(title), kStyle, body);
}

std::string Paragraph(std::string_view kind, std::string_view text) {
  return fmt::format(R"(<p class="{}">{}</p>)", kind, Escaped(text));
}

std::string Shown(double value, int digits) {
  if (!std::isfinite(value)) return "–";
  return std::abs(value) >= 1000 && value < 1e15 && value > 0 ? WithCommas(std::llround(value))
                                                              : fmt::format("{:.{}g}", value, digits);
}

std::string Figure(const std::string& svg, const std::string& caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>", svg, caption);
}

}  // namespace peakd
