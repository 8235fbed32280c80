import { get, Samples } from "./api";
import { Live } from "./live";
import {
  box,
  card,
  Context,
  figures,
  fill,
  h,
  note,
  short,
  spectraTable,
  table,
  View,
  when,
  whenChanged,
} from "./page";
import { plateMap, plates } from "./plate";

function banner(live: Live): HTMLElement {
  const own = (subject: string) =>
    subject === live.study || !live.status?.studies.some((study) => study.name === subject);
  const alerts = live.status?.alerts ?? [];
  const last = live.rows.at(-1);
  const count = (verdict: string) => short(live.rows.filter((row) => row.verdict === verdict).length);
  const study = live.status?.studies.find((each) => each.name === live.study);
  const recent = live.rows.slice(-10).filter((row) => row.verdict === "fail").length;
  let [level, title] = ["pass", "✓ The instrument is running well"];
  if (!last) [level, title] = ["none", "Waiting for the first spectrum"];
  if (last?.drift) [level, title] = ["warn", `! Drifting: ${last.drift}`];
  if (recent > 0)
    [level, title] = ["warn", `! ${recent} of the latest ${Math.min(live.rows.length, 10)} spectra failed`];
  if (alerts.some((alert) => own(alert.subject))) [level, title] = ["fail", "✕ The instrument needs attention"];
  return h(
    "section",
    { className: `banner ${level}` },
    h("h2", {}, title),
    ...alerts.map((alert) =>
      h(
        "p",
        {},
        `Since ${when(alert.raised_ms)}${own(alert.subject) ? "" : `, in ${alert.subject}`}: ${alert.message}`,
      ),
    ),
    ...(last
      ? []
      : (live.status?.watches ?? [])
          .filter((watch) => watch.study === live.study)
          .map((watch) => note(`Watching ${watch.path}`))),
    last &&
      figures([
        ["Last spectrum", when(last.time)],
        ["Spectra", short(live.rows.length)],
        ["Passed", count("pass")],
        ["Warned", count("warn")],
        ["Failed", count("fail")],
        ["Features", short(study?.features)],
        ["Waiting", short(live.status?.queued)],
      ]),
  );
}

export function overview({ live }: Context): View {
  const [top, latest, plate, trouble, again] = [box(""), box(""), box(""), box(""), box("")];
  const loadSamples = whenChanged(live, again, async () => {
    const lacking = (await get<Samples>("samples", { study: live.study })).samples.filter(
      (sample) => sample.lacking > 0,
    );
    const rows = lacking.slice(0, 8).map((sample) => [sample.sample, sample.lacking, sample.spots]);
    fill(
      again,
      rows.length
        ? table(["Sample", "Good spectra lacking", "Failed spots"], rows)
        : note("Every sample has enough good replicates."),
      lacking.length > 8 && note(`And ${lacking.length - 8} more, under Samples.`),
    );
  });
  const update = () => {
    const failed = live.rows
      .filter((row) => row.verdict === "fail")
      .slice(-5)
      .reverse();
    fill(top, banner(live));
    fill(
      latest,
      live.rows.length
        ? spectraTable(live, live.rows.slice(-8).reverse())
        : note("Spectra appear here within a second of being measured."),
    );
    fill(
      plate,
      live.rows.length ? plateMap(live, plates(live)[0] ?? "", "") : note("The plate fills in as it is measured."),
    );
    fill(trouble, failed.length ? spectraTable(live, failed) : note("None."));
    loadSamples();
  };
  const left = box("stack", card("Plate", plate), card("Measure again", again));
  return {
    element: box(
      "stack",
      top,
      box("columns", left, box("stack", card("Just arrived", latest), card("Latest failures", trouble))),
    ),
    update,
  };
}
