#include "watchers/formats/text_table.h"

#include "protocol/errors.h"
#include "protocol/limits.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/input_file.h"
#include "watchers/formats/points.h"
#include "watchers/formats/table_layout.h"

namespace peakd {

RawAcquisition ParseTextTable(std::string_view text, const v1::ReadOptions& options) {
  const TableLayout layout = FindTableLayout(text, options.subspectra_from() == "columns");
  if (layout.intensities.size() > limits::kSubspectra) {
    throw InputError("it has more than {} sub-spectra; sum some of them", limits::kSubspectra);
  }
  const uint64_t most_rows = std::min(limits::kPoints, limits::kSampleBytes / (12 + 4 * layout.intensities.size()));
  Points points{.traces = std::vector<std::vector<float>>(layout.intensities.size())};
  Lines lines(text);
  std::vector<std::string_view> fields;
  while (const auto line = lines.Next()) {
    if (lines.number() < layout.first_line || IsCommentOrEmpty(*line)) continue;
    SplitFields(*line, layout.separator, fields);
    // A file that is still being written ends in a broken line.
    const bool unfinished = line->data() + line->size() == text.data() + text.size();
    const auto fail = [&](std::string_view fault) {
      const auto message =
          fmt::format("line {} ({}) {}; mend or remove the line", lines.number(), Excerpt(*line), fault);
      if (unfinished) throw IncompleteInput("{}", message);
      throw InputError("{}", message);
    };
    const auto number = [&](size_t column, std::string_view what) {
      const auto value = column < fields.size() ? ParseLocalNumber(fields[column], layout.mark) : std::nullopt;
      if (!value) fail(fmt::format("has no number for {} in column {}", what, column + 1));
      return value.value_or(0);
    };
    if (fields.size() > layout.columns) {
      fail(fmt::format("has {} fields where the table has {} columns, as when numbers hold the separator",
                       fields.size(), layout.columns));
    }
    if (points.mz.size() == most_rows) throw InputError("it has more than {} rows; split it", most_rows);
    points.mz.push_back(number(layout.mz, "m/z"));
    for (size_t i = 0; i < layout.intensities.size(); ++i) {
      points.traces[i].push_back(ToIntensity(number(layout.intensities[i], "intensity")));
    }
    if (layout.retention) {
      points.retention_s.push_back(ToIntensity(number(*layout.retention, "retention time") * layout.retention_unit_s));
    }
  }
  return PackPoints(std::move(points), options);
}

void ReadTextTable(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink) {
  const std::string text = DecodeText(ReadFile(path, limits::kTextBytes), context.options.encoding()).text;
  if (text.ends_with('\0')) throw IncompleteInput("it ends in zero bytes, as an unfinished copy does; copy it again");
  sink({.acquisition = ParseTextTable(text, context.options)});
}

}  // namespace peakd
