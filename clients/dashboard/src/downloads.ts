import { get, Query, route } from "./api";
import { box, card, Context, fill, link, note, View, whenChanged } from "./page";

const FILES = [
  "normalised.tsv",
  "intensity.tsv",
  "counts.tsv",
  "presence.tsv",
  "features.tsv",
  "samples.tsv",
  "spectra.tsv",
  "remeasure.tsv",
  "quality.tsv",
  "manifest.json",
];

const RUN_FILES = ["identifications.tsv", "proteins.tsv", "runs.tsv"];

export function downloadsView({ live }: Context): View {
  const links = (names: string[], query: Query = {}) =>
    box("files", ...names.map((name) => link(route("file", { study: live.study, name, ...query }), name)));
  const nightly = box("stack");
  const update = whenChanged(live, nightly, async () => {
    const snapshots = await get<{ date: string; files: string[] }[]>("snapshots", { study: live.study });
    fill(
      nightly,
      ...snapshots.map(({ date, files }) => card(`Snapshot of ${date}`, links(files, { date }))),
      snapshots.length === 0 &&
        card(
          "Nightly snapshots",
          note("None yet. The first is written at the next snapshot.time, 02:00 unless it is set."),
        ),
    );
  });
  const caution = note(
    "Each file is made as you click. While spectra arrive, take a matching set with peakctl snapshot, or from a night below.",
  );
  const runs = live.status?.studies.some(({ name, kind }) => name === live.study && kind === "lc-ms");
  const files = runs ? [...FILES, ...RUN_FILES] : FILES;
  return { element: box("stack", card("The study as it is now", links(files), caution), nightly), update };
}
