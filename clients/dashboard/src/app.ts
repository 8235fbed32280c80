import "./style.css";
import { queryText } from "./api";
import { chartsView } from "./charts";
import { compareView } from "./compare";
import { downloadsView } from "./downloads";
import { featureView } from "./feature";
import { Live } from "./live";
import { matrixView } from "./matrix";
import { overview } from "./overview";
import { address, card, chooser, Context, fill, h, link, View } from "./page";
import { plateView } from "./plate";
import { samplesView } from "./samples";
import { spectrumView } from "./spectrum";

/** A view without a title is reached from another. */
const VIEWS = new Map<string, [string, (context: Context) => View]>([
  ["overview", ["Overview", overview]],
  ["plate", ["Plate", plateView]],
  ["charts", ["Control charts", chartsView]],
  ["samples", ["Samples", samplesView]],
  ["matrix", ["Matrix", matrixView]],
  ["compare", ["Compare", compareView]],
  ["downloads", ["Downloads", downloadsView]],
  ["spectrum", ["", spectrumView]],
  ["feature", ["", featureView]],
]);

const [header, main, offline] = ["header", "main", "#offline"].map(
  (selector) => document.querySelector(selector) as HTMLElement,
);
const live = new Live(draw);
const currentQuery = () => new URLSearchParams(location.hash.slice(1));
let view: View | undefined;
let shownView: string | undefined;
let shownHeader = "";

function welcome(): View {
  const code = (text: string) => h("p", {}, h("code", {}, text));
  return {
    element: card(
      "peakd is running, and has no study yet",
      h("p", {}, "Start it on an instrument's folder, send it files, or let the virtual instrument measure a plate:"),
      code("peakd serve --data DIR --watch FOLDER"),
      code("peakctl push --study NAME FOLDER"),
      code("peaksim --push demo --interval 0.5"),
    ),
  };
}

function drawHeader(name: string): void {
  const studies = live.status?.studies.map((study) => study.name) ?? [];
  if (shownHeader === (shownHeader = JSON.stringify([studies, live.study, name]))) return;
  const tabs = [...VIEWS]
    .filter(([, [title]]) => title)
    .map(([key, [title]]) => {
      const tab = link(address(live, key), title);
      if (key === name) tab.setAttribute("aria-current", "page");
      return tab;
    });
  const study = chooser(
    "Study",
    studies.map((each) => [each, each]),
    live.study,
    (value) => (location.hash = queryText({ study: value })),
  );
  fill(header, h("b", {}, "peakd"), studies.length > 0 && study, studies.length > 0 && h("nav", {}, ...tabs));
}

function draw(): void {
  offline.hidden = live.connected;
  if (!live.status) return;
  const query = currentQuery();
  const name = query.get("view") ?? "overview";
  document.title = `${live.status.alerts.length ? "(!) " : ""}${live.study} – peakd`;
  drawHeader(name);
  if (shownView !== (shownView = live.study + location.hash)) {
    view = live.study ? (VIEWS.get(name)?.[1] ?? overview)({ live, query }) : welcome();
    fill(main, view.element);
    scrollTo(0, 0);
  }
  view?.update?.();
}

addEventListener("hashchange", () => {
  const study = currentQuery().get("study");
  if (study && study !== live.study) void live.open(study);
  else draw();
});
void live.open(currentQuery().get("study") ?? "");
