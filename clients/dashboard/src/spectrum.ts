import uPlot from "uplot";
import { get, Query, Spectrum, Trace } from "./api";
import { badge, box, card, Context, figures, fill, h, note, short, table, View } from "./page";
import { chart, drawMarks, Mark, massAxis, valueAxis } from "./plot";
import { showRun } from "./run";

type Range = [number, number];

/** A peak list, or a spectrum whose raw input was not kept, is drawn as sticks. */
export function sticks({ mz, intensity }: Spectrum["peaks"]): Trace {
  return {
    mz: mz.flatMap((at) => [at - 1e-6, at, at + 1e-6]),
    traces: [intensity.flatMap((height) => [0, height, 0])],
    threshold: [],
  };
}

/** The highest point of the trace around an m/z. */
function topNear(trace: Trace, mz: number, values = trace.traces[0]): number {
  let [low, high] = [0, trace.mz.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (trace.mz[middle] < mz) low = middle + 1;
    else high = middle;
  }
  return Math.max(...values.slice(Math.max(low - 2, 0), low + 2));
}

function peakMarks({ spectrum, peaks }: Spectrum, trace: Trace): Mark[] {
  const decimals = (spectrum.quality?.resolving_power ?? 1e4) > 2e4 ? 4 : 2;
  const calibrants = (spectrum.calibration?.calibrants ?? [])
    .filter(({ used }) => used)
    .map(({ reference, after_ppm }) => reference * (1 + (after_ppm ?? 0) * 1e-6));
  return peaks.mz
    .map((_, i) => i)
    .sort((a, b) => peaks.intensity[b] - peaks.intensity[a])
    .map((i) => {
      const [x, y] = [peaks.mz[i], topNear(trace, peaks.mz[i])];
      if (peaks.isotope[i] > 0) return { x, y, sign: "○", colour: "#7a848f" };
      const label = x.toFixed(decimals) + (peaks.charge[i] > 1 ? ` (${peaks.charge[i]}+)` : "");
      return calibrants.some((mz) => Math.abs(mz / x - 1) < 1e-7)
        ? { x, y, label, sign: "◆", colour: "#D55E00" }
        : { x, y, label, sign: "▼", colour: "#1d2329" };
    });
}

/** Meuleman et al. (2009), Figure 5: each sub-spectrum around a bag, with the ones that contribute marked. */
async function drawBag(container: HTMLElement, which: Query, peaks: Spectrum["peaks"], index: number): Promise<void> {
  const [mz, bag] = [peaks.mz[index], peaks.bags[index]];
  const reach = 5 * (peaks.fwhm[index] || mz / 600);
  const trace = await get<Trace>("trace", { ...which, low: mz - reach, high: mz + reach, subspectra: 1 });
  const members = table(
    ["Sub-spectrum", "m/z", "Amplitude"],
    bag.members.map((member) => [member.subspectrum, (mz + member.mz_offset).toFixed(2), short(member.amplitude)]),
  );
  const drawing = box("chart");
  fill(
    container,
    card(
      `Peak-bag at m/z ${mz.toFixed(2)}: p = ${short(bag.p)}, q = ${short(bag.q)}`,
      box("columns", drawing, members),
      note("Each sub-spectrum is scaled to its own range; dark ones contribute."),
    ),
  );
  const lanes = trace.traces.map((values, k) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return values.map((value) => k + 0.6 + (0.9 * (value - low)) / (high - low || 1));
  });
  const contributes = (k: number) => bag.members.some(({ subspectrum }) => subspectrum === k + 1);
  const marks = bag.members
    .filter(({ subspectrum }) => subspectrum <= lanes.length)
    .map(({ subspectrum, mz_offset }) => ({
      x: mz + mz_offset,
      y: topNear(trace, mz + mz_offset, lanes[subspectrum - 1]),
      sign: "●",
      colour: "#D55E00",
    }));
  chart(
    drawing,
    Math.min(120 + 30 * lanes.length, 900),
    {
      legend: { show: false },
      scales: { x: { time: false }, y: { range: [0.4, lanes.length + 0.7] } },
      axes: [massAxis, { label: "sub-spectrum", incrs: [1, 2, 5, 10, 50], space: 20 }],
      series: [
        {},
        ...lanes.map((_, k) => ({ stroke: contributes(k) ? "#004a75" : "#b3bcc5", points: { show: false } })),
      ],
      hooks: { draw: [(plot) => drawMarks(plot, marks, 0)] },
    },
    [trace.mz, ...lanes],
  );
  container.scrollIntoView({ block: "nearest" });
}

async function show(element: HTMLElement, which: Query, labels: Record<string, string>): Promise<void> {
  const [record, whole] = await Promise.all([get<Spectrum>("spectrum", which), get<Trace>("trace", which)]);
  const { spectrum, peaks } = record;
  const metrics = Object.entries(labels).filter(([key]) => spectrum.quality?.[key] !== undefined);
  const head = card(
    spectrum.acquisition.source,
    h("p", {}, badge(spectrum.verdict), " ", spectrum.verdict_reason),
    ...spectrum.acquisition.warnings.map((warning) => note(warning)),
    figures(metrics.map(([key, name]) => [name, short(spectrum.quality?.[key])])),
  );
  if (peaks.start_s.length > 0) return showRun(element, head, peaks);
  const full = whole.mz.length ? whole : sticks(peaks);
  if (full.mz.length === 0) return fill(element, head);

  const everything: Range = whole.mz.length
    ? [full.mz[0], full.mz[full.mz.length - 1]]
    : [0.98 * full.mz[0], 1.02 * full.mz[full.mz.length - 1]];
  const [drawing, list, opened, shown] = [
    box("chart"),
    box(""),
    box(""),
    h("span", { id: "range", className: "note" }),
  ];
  let range = everything;
  let marks: Mark[] = [];
  const zoom = async (wanted: Range) => {
    const own = (range = [Math.max(wanted[0], everything[0]), Math.min(wanted[1], everything[1])]);
    const trace =
      whole.mz.length && wanted !== everything
        ? await get<Trace>("trace", { ...which, low: own[0], high: own[1] })
        : full;
    if (own !== range) return;
    marks = peakMarks(record, trace);
    plot.setData([trace.mz, trace.traces[0], trace.threshold.length ? trace.threshold : trace.mz.map(() => null)]);
    fill(shown, `m/z ${own[0].toFixed(2)} to ${own[1].toFixed(2)}`);
    const inside = peaks.mz
      .map((_, i) => i)
      .filter((i) => peaks.isotope[i] === 0 && peaks.mz[i] >= own[0] && peaks.mz[i] <= own[1]);
    fill(
      list,
      table(
        ["m/z", "Intensity", "S/N", peaks.bags.length ? "Peak-bag" : "Charge"],
        inside
          .sort((a, b) => peaks.intensity[b] - peaks.intensity[a])
          .slice(0, 15)
          .map(peakRow),
      ),
    );
  };
  const peakRow = (i: number) => {
    const reach = Math.max(6, 8 * peaks.fwhm[i]);
    return [
      h("button", { onclick: () => zoom([peaks.mz[i] - reach, peaks.mz[i] + reach]) }, peaks.mz[i].toFixed(4)),
      short(peaks.intensity[i]),
      short(peaks.snr[i] || undefined),
      peaks.bags.length
        ? h(
            "button",
            { onclick: () => drawBag(opened, which, peaks, i) },
            `${peaks.bags[i].members.length} sub-spectra`,
          )
        : peaks.charge[i] || "–",
    ];
  };
  // Buttons, because a tablet has no drag.
  const step = (text: string, from: number, to: number) =>
    h(
      "button",
      { onclick: () => zoom([from, to].map((share) => range[0] + share * (range[1] - range[0])) as Range) },
      text,
    );
  const controls = box(
    "controls",
    step("Zoom in", 0.25, 0.75),
    step("Zoom out", -0.5, 1.5),
    step("←", -0.5, 0.5),
    step("→", 0.5, 1.5),
    h("button", { onclick: () => zoom(everything) }, "Whole spectrum"),
    shown,
  );
  const calibrants = (spectrum.calibration?.calibrants ?? []).map((each) => [
    each.reference.toFixed(4),
    each.before_ppm === undefined ? "not found" : short(each.before_ppm),
    short(each.after_ppm),
    each.used ? "yes" : "no",
  ]);
  fill(
    element,
    head,
    h("section", {}, controls, drawing, note("▼ peak   ○ isotope   ◆ calibrant   - - - threshold.  Drag to zoom.")),
    opened,
    box(
      "columns",
      card("Strongest peaks in view", list),
      calibrants.length > 0 && card("Calibrants", table(["m/z", "Before (ppm)", "After (ppm)", "Used"], calibrants)),
    ),
  );
  const plot: uPlot = chart(
    drawing,
    380,
    {
      legend: { show: false },
      cursor: {
        drag: { setScale: false },
        bind: {
          dblclick: () => () => {
            void zoom(everything);
            return null;
          },
        },
      },
      scales: {
        x: { time: false, range: () => range },
        y: { range: (_, least, most) => [Math.min(least, 0), 1.12 * most || 1] },
      },
      axes: [massAxis, valueAxis],
      series: [
        {},
        { stroke: "#0072B2", points: { show: false } },
        { stroke: "#D55E00", width: 2, dash: [5, 4], points: { show: false } },
      ],
      hooks: {
        draw: [(drawn) => drawMarks(drawn, marks)],
        setSelect: [
          (drawn) => {
            const { left, width } = drawn.select;
            if (width > 3) void zoom([drawn.posToVal(left, "x"), drawn.posToVal(left + width, "x")]);
            drawn.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          },
        ],
      },
    },
    [[], [], []],
  );
  await zoom(everything);
}

export function spectrumView({ live, query }: Context): View {
  const element = box("stack", note("Loading…"));
  show(element, { study: live.study, spectrum: query.get("spectrum") ?? "" }, live.metrics).catch(() =>
    fill(
      element,
      card(
        "This spectrum cannot be shown",
        note("It may have been measured again or removed. Samples lists the current ones."),
      ),
    ),
  );
  return { element };
}
