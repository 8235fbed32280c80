#include "daemon/export/comparison/figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "daemon/export/comparison/separation.h"
#include "daemon/export/markup.h"
#include "daemon/export/svg.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/geometry.h"

namespace peakd {
namespace {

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

Figures::Figures(const StudyTables& tables, const Comparison& comparison)
    : tables_(tables), comparison_(comparison), labels_(comparison.design.labels), groups_(comparison.design.groups) {
  const Design& design = comparison.design;
  if (design.question == Design::Question::kTrend) {
    groups_.assign(design.sides.begin(), design.sides.end());
    for (size_t i = 0; i < design.layout.rows.size(); ++i)
      labels_[design.layout.rows[i]] = design.sides[design.side_of_group[design.layout.groups[i]]];
  }
  for (const std::string& label : labels_) {
    if (!label.empty() && std::ranges::count(groups_, label) == 0) groups_.push_back(label);
  }
  groups_.resize(std::min(groups_.size(), kMarkStyles - 1));
}

size_t Figures::StyleOf(const std::string& label) const {
  const auto found = std::ranges::find(groups_, label);
  return found == groups_.end() ? kMarkStyles - 1 : found - groups_.begin();
}

std::string Figures::Legend() const {
  std::string html;
  const auto add = [&](size_t style, const std::string& name) {
    const auto count = std::ranges::count(labels_, style, [this](const std::string& label) { return StyleOf(label); });
    if (count > 0)
      html += fmt::format("<span>{} {} ({})</span>", Svg(12, 12, "", Mark(6, 6, style)), Escaped(name), count);
  };
  for (size_t i = 0; i < groups_.size(); ++i) add(i, groups_[i]);
  add(kMarkStyles - 1, "other");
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
    return std::clamp(std::log2(row.ratio.value), -kWidest, kWidest);
  };
  const auto y_of = [](const Comparison::Row& row) { return -std::log10(std::max(row.safe_p(), 1e-300)); };
  std::vector<Comparison::Row> rows;
  std::ranges::copy_if(comparison_.rows, std::back_inserter(rows),
                       [&](const Comparison::Row& row) { return !std::isnan(x_of(row) + row.q); });
  double reach = 1;
  for (const Comparison::Row& row : rows) reach = std::max(reach, 1.08 * std::abs(x_of(row)));
  const Design& design = comparison_.design;
  const bool several = design.question == Design::Question::kSeveralGroups;
  const double left = several ? -0.1 * reach : -reach;
  Plot plot(left, reach, 0, std::max(rows.empty() ? 0 : 1.08 * y_of(rows[0]), 2.0),
            several ? "log2 (highest / lowest group)" : fmt::format("log2 ({} / {})", design.sides[0], design.sides[1]),
            "−log10 p");
  plot.body += SvgLine(plot.X(left), plot.Y(1.301), plot.X(reach), plot.Y(1.301), "limit") +
               SvgText(plot.X(reach), plot.Y(1.301) - 4, "p = 0.05", "end");
  // The many features that are not significant share one path, of dots.
  std::string plain;
  std::string marked;
  for (const Comparison::Row& row : rows) {
    const double x = plot.X(std::max(x_of(row), left));
    const double y = plot.Y(y_of(row));
    if (!row.differs()) {
      plain += fmt::format("M{:.1f} {:.1f}h0", x, y);
    } else {
      marked += Mark(x, y, StyleOf(comparison_.SideName(row, row.shift >= 0 ? 0 : 1)),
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
    plot.body += Mark(plot.X(pca.scores(i, 0)), plot.Y(pca.scores(i, 1)), StyleOf(labels_[i]), tables_.samples[i].name);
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
    const size_t style = StyleOf(labels_[samples[i]]);
    body += named ? Mark(x, kTop - 10, style) +
                        SvgText(x + 4, kTop + kHeight + 6, tables_.samples[samples[i]].name, "end", -60)
                  : fmt::format(R"(<rect x="{:.1f}" y="{}" width="{:.2f}" height="7" fill="{}"/>)", x - step / 2,
                                kTop - (style == 0 ? 17 : 10), step, ColourOf(style));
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

std::string Figures::Roc() const {
  const Comparison::Separation& separation = *comparison_.separation;
  Plot plot(0, 1, 0, 1, "1 − specificity", "sensitivity");
  plot.body += SvgLine(plot.X(0), plot.Y(0), plot.X(1), plot.Y(1), "limit");
  // Of two groups, each curve is the other's mirror image.
  for (size_t group = separation.groups.size() == 2 ? 1 : separation.groups.size(); group-- > 0;) {
    std::string path;
    for (const RocPoint& point : RocCurve(separation, group))
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', plot.X(1 - point.specificity),
                          plot.Y(point.sensitivity));
    plot.body += fmt::format(R"(<path class="curve" stroke="{}" d="{}"><title>{}</title></path>)",
                             ColourOf(StyleOf(separation.groups[group])), path, Escaped(separation.groups[group]));
  }
  return plot.Finish("ROC curve");
}

// Each group has a lane. Where there are too many for that, each side has.
std::string Figures::Strip(const Comparison::Row& row) const {
  constexpr size_t kMostLanes = 10;
  const Layout& layout = comparison_.design.layout;
  const size_t groups = comparison_.design.groups.size();
  const size_t lanes = groups <= kMostLanes ? groups : 2;
  const double step = lanes > 3 ? 8 : 16;
  const double height = 20 + step * static_cast<double>(lanes - 1);
  double top = 1e-300;
  for (const size_t sample : layout.rows) top = std::max(top, tables_.values(sample, row.feature));
  std::string body = SvgLine(8, 0, 8, height, "grid");
  for (size_t i = 0; i < layout.rows.size(); ++i) {
    const size_t sample = layout.rows[i];
    const double value = tables_.values(sample, row.feature);
    const std::optional<size_t> lane = lanes == groups ? layout.groups[i] : comparison_.SideOf(row, layout.groups[i]);
    if (!lane || std::isnan(value)) continue;
    const double y = 10 + step * (static_cast<double>(*lane) + (static_cast<double>(sample % 3) - 1) / 8);
    body += Mark(8 + 244 * value / top, y, StyleOf(labels_[sample]),
                 fmt::format("{}: {:.4g}", tables_.samples[sample].name, value));
  }
  return Svg(260, height, "Values by group", body);
}

}  // namespace peakd
