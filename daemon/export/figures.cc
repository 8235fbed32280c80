#include "daemon/export/figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "daemon/export/markup.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/geometry.h"
#include "daemon/science/stats/rank_sum.h"

namespace peakd {
namespace {

// Okabe and Ito's colours; the last style is for all further groups.
constexpr std::array<std::string_view, 7> kColours = {"#D55E00", "#0072B2", "#009E73", "#CC79A7",
                                                      "#E69F00", "#56B4E9", "#888888"};
constexpr std::array<std::string_view, 7> kShapes = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
                                                     "m-3.5-3.5h7v7h-7z",
                                                     "m0-5l5 9h-10z",
                                                     "m0-5l5 5-5 5-5-5z",
                                                     "m0 5l5-9h-10z",
                                                     "m-1.5-5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5v-3h3.5z",
                                                     "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0"};

std::string Mark(double x, double y, size_t style, std::string_view title = {}) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}{}" fill="{}" fill-opacity=".8"><title>{}</title></path>)", x, y,
                     kShapes[style], kColours[style], Escaped(title));
}

std::string Line(double x1, double y1, double x2, double y2, std::string_view kind) {
  return fmt::format(R"(<path class="{}" d="M{:.1f} {:.1f}L{:.1f} {:.1f}"/>)", kind, x1, y1, x2, y2);
}

std::string SvgText(double x, double y, std::string_view text, std::string_view anchor = "middle", int turn = 0) {
  return fmt::format(R"svg(<text transform="translate({:.1f} {:.1f}) rotate({})" text-anchor="{}">{}</text>)svg", x, y,
                     turn, anchor, Escaped(text));
}

std::string Svg(double width, double height, std::string_view name, const std::string& body) {
  return fmt::format(R"(<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>)", width, height, Escaped(name),
                     body);
}

// A plot area with axes at round numbers.
class Plot {
 public:
  Plot(double x_low, double x_high, double y_low, double y_high, std::string_view x_name, std::string_view y_name)
      : x_low_(x_low), x_span_(std::max(x_high - x_low, 1e-9)), y_low_(y_low), y_span_(std::max(y_high - y_low, 1e-9)) {
    for (const double x : Ticks(x_low_, x_span_))
      body += Line(X(x), Y(y_low), X(x), Y(y_low) + 4, "axis") + SvgText(X(x), Y(y_low) + 17, fmt::format("{:.4g}", x));
    for (const double y : Ticks(y_low_, y_span_))
      body += Line(X(x_low), Y(y), X(x_low + x_span_), Y(y), "grid") +
              SvgText(X(x_low) - 6, Y(y) + 4, fmt::format("{:.4g}", y), "end");
    body += Line(X(x_low), Y(y_low), X(x_low + x_span_), Y(y_low), "axis") + SvgText(260, 334, x_name) +
            SvgText(12, 155, y_name, "middle", -90);
  }

  // From data to the units of the SVG, where y runs downwards.
  double X(double x) const { return 58 + 404 * (x - x_low_) / x_span_; }
  double Y(double y) const { return 296 - 284 * (y - y_low_) / y_span_; }
  std::string Finish(std::string_view name) const { return Svg(476, 340, name, body); }

  std::string body;

 private:
  // Multiples of 1, 2 or 5 times a power of ten.
  static std::vector<double> Ticks(double low, double span) {
    const double power = std::pow(10, std::floor(std::log10(span / 3)));
    const double step = power * (span / power > 15 ? 5 : (span / power > 7 ? 2 : 1));
    std::vector<double> ticks;
    for (auto k = static_cast<int64_t>(std::ceil(low / step)); static_cast<double>(k) * step <= low + span * 1.0001;
         ++k)
      ticks.push_back(static_cast<double>(k) * step);
    return ticks;
  }

  double x_low_;
  double x_span_;
  double y_low_;
  double y_span_;
};

// In a box where leaves lie along x from 0 to 1, and the root is at y = 0.
std::string TreePath(const Dendrogram& tree, std::string_view transform) {
  if (tree.merges.empty()) return {};
  std::vector<double> leaves(tree.order.size());
  for (size_t i = 0; i < leaves.size(); ++i)
    leaves[tree.order[i]] = (static_cast<double>(i) + 0.5) / static_cast<double>(leaves.size());
  const double top = std::max(tree.merges.back().height, 1e-300);
  std::vector<std::pair<double, double>> joints;
  std::string path;
  for (const auto& [left, right, height] : tree.merges) {
    const auto at = [&](int node) { return node < 0 ? std::pair(leaves[-node - 1], 1.0) : joints[node - 1]; };
    const auto a = at(left);
    const auto b = at(right);
    joints.emplace_back((a.first + b.first) / 2, 1 - height / top);
    path +=
        fmt::format("M{:.4f} {:.3f}V{:.3f}H{:.4f}V{:.3f}", a.first, a.second, joints.back().second, b.first, b.second);
  }
  return fmt::format(R"(<path class="tree" transform="{}" d="{}"/>)", transform, path);
}

// Blue through white to red, saturating at 2.5 standard deviations.
void AddHeat(double z, std::vector<uint8_t>& pixels) {
  const double share = std::min(std::abs(z) / 2.5, 1.0);
  for (const double full : z > 0 ? std::array{178.0, 24.0, 43.0} : std::array{33.0, 102.0, 172.0})
    pixels.push_back(static_cast<uint8_t>(std::lerp(247, full, share)));
}

std::string Picture(double x, double y, double width, double height, const std::string& url) {
  return fmt::format(R"(<image x="{}" y="{}" width="{}" height="{}" preserveAspectRatio="none" href="{}"/>)", x, y,
                     width, height, url);
}

}  // namespace

Figures::Figures(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison)
    : tables_(tables), options_(options), comparison_(comparison), groups_{options.group_a, options.group_b} {
  for (const std::string& label : comparison.labels) {
    if (!label.empty() && groups_.size() + 1 < kColours.size() && std::ranges::count(groups_, label) == 0)
      groups_.push_back(label);
  }
}

size_t Figures::StyleOf(const std::string& label) const {
  const auto found = std::ranges::find(groups_, label);
  return found == groups_.end() ? kColours.size() - 1 : found - groups_.begin();
}

std::string Figures::Legend() const {
  std::string html;
  const auto add = [&](size_t style, const std::string& name) {
    const auto count =
        std::ranges::count(comparison_.labels, style, [this](const std::string& label) { return StyleOf(label); });
    if (count > 0)
      html += fmt::format("<span>{} {} ({})</span>", Svg(12, 12, "", Mark(6, 6, style)), Escaped(name), count);
  };
  for (size_t i = 0; i < groups_.size(); ++i) add(i, groups_[i]);
  add(kColours.size() - 1, "other");
  return R"(<p class="legend">)" + html + "</p>";
}

std::string Figures::Histogram() const {
  const PHistogram& h = comparison_.histogram;
  Plot plot(0, 1, 0, 1.05 * std::max({std::ranges::max(h.observed), std::ranges::max(h.shuffled_high), 1.0}), "p-value",
            "features");
  const double width = 404 / static_cast<double>(h.observed.size());
  std::string mean;
  for (size_t i = 0; i < h.observed.size(); ++i) {
    const double x = plot.X(0) + static_cast<double>(i) * width;
    const auto bar = [&](double inset, double low, double high, std::string_view kind) {
      plot.body += fmt::format(R"(<rect class="{}" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"/>)", kind,
                               x + inset, plot.Y(high), width - 2 * inset, plot.Y(low) - plot.Y(high));
    };
    bar(0, h.shuffled_low[i], h.shuffled_high[i], "band");
    bar(width / 6, 0, h.observed[i], "bar");
    mean += fmt::format("{}{:.1f} {:.1f}h{:.1f}", i == 0 ? 'M' : 'L', x, plot.Y(h.shuffled_mean[i]), width);
  }
  plot.body += fmt::format(R"(<path class="mean" d="{}"/>)", mean);
  return plot.Finish("Histogram of p-values");
}

std::string Figures::Volcano() const {
  constexpr double kWidest = 6;
  const auto x_of = [&](const Comparison::Row& row) {
    return std::clamp(std::log2(row.mean_a / row.mean_b), -kWidest, kWidest);
  };
  const auto y_of = [](const Comparison::Row& row) { return -std::log10(std::max(row.p, 1e-300)); };
  std::vector<Comparison::Row> rows;
  std::ranges::copy_if(comparison_.rows, std::back_inserter(rows),
                       [&](const Comparison::Row& row) { return !std::isnan(x_of(row) + row.p); });
  double reach = 1;
  for (const Comparison::Row& row : rows) reach = std::max(reach, 1.08 * std::abs(x_of(row)));
  Plot plot(-reach, reach, 0, std::max(rows.empty() ? 0 : 1.08 * y_of(rows[0]), 2.0),
            fmt::format("log2 ({} / {})", options_.group_a, options_.group_b), "−log10 p");
  plot.body += Line(plot.X(-reach), plot.Y(1.301), plot.X(reach), plot.Y(1.301), "limit") +
               SvgText(plot.X(reach), plot.Y(1.301) - 4, "p = 0.05", "end");
  // The many features that are not significant share one path, of dots.
  std::string plain;
  std::string marked;
  for (const Comparison::Row& row : rows) {
    const double x = plot.X(x_of(row));
    const double y = plot.Y(y_of(row));
    if (row.q > 0.05) {
      plain += fmt::format("M{:.1f} {:.1f}h0", x, y);
    } else {
      marked += Mark(x, y, row.shift > 0 ? 0 : 1,
                     fmt::format("m/z {:.4f}, q = {:.2g}", tables_.features[row.feature].mz, row.q));
    }
  }
  plot.body += fmt::format(R"(<path class="dots" d="{}"/>{})", plain, marked);
  return plot.Finish("Volcano plot");
}

std::string Figures::Pca() const {
  const Components& pca = comparison_.components;
  std::array<double, 2> low{};
  std::array<double, 2> high{};
  for (size_t i = 0; i < 2 * pca.scores.rows; ++i) {
    low[i % 2] = std::min(low[i % 2], 1.15 * pca.scores(i / 2, i % 2));
    high[i % 2] = std::max(high[i % 2], 1.15 * pca.scores(i / 2, i % 2));
  }
  Plot plot(low[0], high[0], low[1], high[1], fmt::format("PC 1 ({:.0f}% of the variance)", 100 * pca.shares[0]),
            fmt::format("PC 2 ({:.0f}%)", 100 * pca.shares[1]));
  for (size_t i = 0; i < pca.scores.rows; ++i)
    plot.body += Mark(plot.X(pca.scores(i, 0)), plot.Y(pca.scores(i, 1)), StyleOf(comparison_.labels[i]),
                      tables_.samples[i].name);
  return plot.Finish("Principal components");
}

// The cells are one PNG with a pixel each, stretched, in place of an element each.
std::string Figures::HeatMap() const {
  constexpr double kLeft = 110;
  constexpr double kWidth = 760;
  constexpr double kTop = 112;
  constexpr double kHeight = 440;
  const std::vector<size_t>& samples = comparison_.sample_tree.order;
  const std::vector<size_t>& features = comparison_.feature_tree.order;
  std::vector<uint8_t> pixels;
  for (const size_t feature : features) {
    for (const size_t sample : samples) AddHeat(comparison_.standardised(feature, sample), pixels);
  }
  std::string body = TreePath(comparison_.sample_tree, fmt::format("matrix({} 0 0 88 {} 4)", kWidth, kLeft)) +
                     TreePath(comparison_.feature_tree, fmt::format("matrix(0 {} 104 0 2 {})", kHeight, kTop));
  if (!features.empty()) body += Picture(kLeft, kTop, kWidth, kHeight, PngUrl(samples.size(), features.size(), pixels));
  const double step = kWidth / static_cast<double>(samples.size());
  const bool named = step >= 11;
  for (size_t i = 0; i < samples.size(); ++i) {
    const double x = kLeft + (static_cast<double>(i) + 0.5) * step;
    const size_t style = StyleOf(comparison_.labels[samples[i]]);
    body += named ? Mark(x, kTop - 10, style) +
                        SvgText(x + 4, kTop + kHeight + 6, tables_.samples[samples[i]].name, "end", -60)
                  : fmt::format(R"(<rect x="{:.1f}" y="{}" width="{:.2f}" height="7" fill="{}"/>)", x - step / 2,
                                kTop - (style == 0 ? 17 : 10), step, kColours[style]);
  }
  pixels.clear();
  for (int i = 25; i >= -25; --i) AddHeat(i / 10.0, pixels);
  body += Picture(kLeft + kWidth + 14, kTop, 12, 120, PngUrl(1, 51, pixels)) +
          SvgText(kLeft + kWidth + 30, kTop + 9, "+2.5 SD", "start") +
          SvgText(kLeft + kWidth + 30, kTop + 120, "−2.5 SD", "start");
  const auto longest =
      std::ranges::max(tables_.samples, {}, [](const auto& sample) { return sample.name.size(); }).name.size();
  return Svg(960, kTop + kHeight + (named ? 20 + 6 * static_cast<double>(std::min<size_t>(longest, 32)) : 8),
             "Clustered heat map", body);
}

std::string Figures::Strip(const Comparison::Row& row) const {
  double top = 1e-300;
  for (const auto* group : {&comparison_.group_a, &comparison_.group_b}) {
    for (const size_t i : *group) top = std::max(top, tables_.values(i, row.feature));
  }
  std::string body = Line(8, 0, 8, 36, "grid");
  for (size_t style = 0; style < 2; ++style) {
    const double y = 10 + 16 * static_cast<double>(style);
    for (const size_t i : style == 0 ? comparison_.group_a : comparison_.group_b) {
      const double value = tables_.values(i, row.feature);
      if (!std::isnan(value))
        body += Mark(8 + 244 * value / top, y + static_cast<double>(i % 3) * 2 - 2, style,
                     fmt::format("{}: {:.4g}", tables_.samples[i].name, value));
    }
  }
  return Svg(260, 36, "Values by group", body);
}

}  // namespace peakd
