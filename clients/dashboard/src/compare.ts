import { get, route, Samples } from "./api";
import { massText, short } from "./numbers";
import { address, box, button, card, chooser, Context, fill, h, link, note, table, View, whenChanged } from "./page";
import { predictionsView } from "./predictions";
import { askForSheet } from "./sheet";

type Estimates = Record<`${"ratio" | "auc"}${"" | "_low" | "_high"}`, number | null>;

interface Comparison {
  rows: (Estimates & {
    feature: string;
    mz: number;
    p: number | null;
    q: number | null;
    higher_in: string;
    lower_in: string;
    mean_a: number;
    mean_b: number;
    detected_a: number;
    detected_b: number;
  })[];
  findings: string[];
  warnings: string[];
}

type Choice = Record<string, string>;

function withInterval(row: Estimates, name: "ratio" | "auc"): string {
  const low = row[`${name}_low`];
  return short(row[name]) + (low === null ? "" : ` (${short(low)} to ${short(row[`${name}_high`])})`);
}

async function results({ live }: Context, choice: Choice, groups: string[]): Promise<HTMLElement[]> {
  const { rows, findings, warnings } = await get<Comparison>("compare", { study: live.study, ...choice });
  const mass = massText(live);
  // The halves of a trend are no labels of the sheet.
  const extremes = ({ higher_in: a, lower_in: b }: Comparison["rows"][0]): Choice =>
    groups.includes(a) && groups.includes(b) ? { a, b } : {};
  const cells = rows
    .filter(({ q }) => q !== null)
    .map((row) => [
      link(address(live, "feature", { mz: row.mz, ...extremes(row), ...choice }), mass(row.mz)),
      short(row.p),
      h(row.q !== null && row.q <= 0.05 ? "b" : "span", {}, short(row.q)),
      row.higher_in === "NA" ? "" : row.higher_in,
      short(row.mean_a),
      short(row.mean_b),
      withInterval(row, "ratio"),
      withInterval(row, "auc"),
      `${row.detected_a} and ${row.detected_b}`,
    ]);
  const means = [`Mean, ${choice.a ?? "A"}`, `Mean, ${choice.b ?? "B"}`];
  return [
    ...findings.map((finding) => h("p", {}, h("b", {}, finding))),
    ...warnings.map((warning) => h("p", {}, `! ${warning}`)),
    table(["m/z", "p", "q", "Higher in", ...means, "Ratio", "AUC", "Detected in"], cells),
    note(
      choice.a ? "" : "A and B are the highest and the lowest group, or the upper and the lower half of a trend. ",
      "Rank tests on the study as it is now, with 95% intervals. To stop measuring because a p-value looks good makes it look better than it is.",
    ),
  ];
}

export function compareView(context: Context): View {
  const { live, query } = context;
  const [controls, result] = [box("controls"), box("", note("Comparing…"))];
  let listed = "";
  const compare = whenChanged(live, result, async () => {
    const samples = (await get<Samples>("samples", { study: live.study })).samples.filter(
      ({ replicates }) => replicates.length > 0,
    );
    const labels = (column: string) =>
      [...new Set(samples.map((each) => (column === "group" ? each.group : each.metadata[column])))]
        .filter(Boolean)
        .sort();
    const columns = ["group", ...new Set(samples.flatMap(({ metadata }) => Object.keys(metadata)))].filter(
      (column) => labels(column).length >= 2,
    );
    if (columns.length === 0)
      return fill(
        result,
        note(
          "A comparison needs samples in two groups. Give the study a sheet with the columns file, sample and group.",
        ),
        button("Upload a sheet…", () => askForSheet(live.study)),
      );
    const by = query.get("by") ?? columns[0];
    const groups = labels(by);
    const a = query.get("a") ?? (groups.length > 2 ? "" : groups[0]);
    const b = [query.get("b"), ...groups].find((group) => group && group !== a) ?? "";
    const block = query.get("block") ?? "";
    const choice: Choice = { by, ...(a ? { a, b } : {}), ...(block ? { block } : {}) };
    const menu = (label: string, key: string, options: string[], nothing?: string) =>
      chooser(
        label,
        [...(nothing ? [""] : []), ...options].map((option) => [option, option || (nothing ?? "")]),
        choice[key] ?? "",
        (value) =>
          (location.hash = address(live, "compare", key === "by" ? { by: value } : { ...choice, [key]: value })),
      );
    const blocks = [...new Set(["none", ...columns, "day", "plate"])].filter((column) => column !== by);
    if (listed !== (listed = JSON.stringify([columns, groups])))
      fill(
        controls,
        menu("By", "by", columns),
        menu("A", "a", groups, groups.length > 2 ? "all" : undefined),
        a ? menu("B", "b", groups) : "",
        menu("Within each", "block", blocks, "as configured"),
        h("a", { href: route("report", { study: live.study, ...choice }), target: "_blank" }, "Open the full report"),
      );
    fill(result, ...(await results(context, choice, groups)));
  });
  const predictions = predictionsView(context);
  return {
    element: box("stack", predictions.element, card("Compare groups", controls, result)),
    update: () => {
      compare();
      predictions.update?.();
    },
  };
}
