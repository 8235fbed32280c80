import { Row } from "./api";
import { Live } from "./live";
import { address, badge, box, card, chooser, Context, fill, h, note, short, SIGNS, View } from "./page";

const FORMATS = [
  [8, 1],
  [8, 12],
  [16, 24],
  [32, 48],
];

function place(spot: string | undefined): [number, number] | undefined {
  const match = /^([A-Z]{1,2})(\d{0,2})$/i.exec(spot ?? "");
  if (!match) return undefined;
  const row = [...match[1].toUpperCase()].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
  const column = Math.max(Number(match[2]), 1) - 1;
  return row < 32 && column < 48 ? [row, column] : undefined;
}

const rowName = (row: number) => (row < 26 ? "" : "A") + String.fromCharCode(65 + (row % 26));

/** From light to dark, which reads without colour vision. */
export function shade(share: number): number[] {
  return [255 + (8 - 255) * share, 243 + (48 - 243) * share, 196 + (107 - 196) * share].map(Math.round);
}

/** Newest first. */
export function plates(live: Live): string[] {
  return [
    ...new Set(
      live.rows
        .filter((row) => row.spot)
        .map((row) => row.plate ?? "")
        .reverse(),
    ),
  ];
}

/** The latest spectrum of each well, by verdict or by a metric. */
export function plateMap(live: Live, plate: string, metric: string): HTMLElement {
  const wells = new Map<string, Row>();
  let [rows, columns] = [0, 0];
  for (const row of live.rows) {
    const at = (row.plate ?? "") === plate && row.verdict ? place(row.spot) : undefined;
    if (!at) continue;
    wells.set(at.join(), row);
    [rows, columns] = [Math.max(rows, at[0] + 1), Math.max(columns, at[1] + 1)];
  }
  if (wells.size === 0) return note("These spectra name no wells, so there is no plate to draw.");
  [rows, columns] = FORMATS.find(([r, c]) => r >= rows && c >= columns) ?? FORMATS[3];
  const values = [...wells.values()].flatMap((row) => row.quality?.[metric] ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const well = (row: Row | undefined) => {
    if (!row?.verdict) return box("well");
    const value = row.quality?.[metric];
    const title = `${row.spot} ${row.sample}: ${metric ? short(value) : (row.verdict_reason ?? row.verdict)}`;
    const element = h(
      "a",
      {
        className: `well ${metric ? "" : row.verdict}`,
        href: address(live, "spectrum", { spectrum: row.spectrum }),
        title,
      },
      metric ? "" : SIGNS[row.verdict],
    );
    if (value !== undefined)
      element.style.background = `rgb(${shade(high > low ? (value - low) / (high - low) : 0.5).join()})`;
    return element;
  };
  const grid = box("plate", box(""), ...Array.from({ length: columns }, (_, column) => box("", column + 1)));
  for (let row = 0; row < rows; row++) {
    grid.append(
      box("", rowName(row)),
      ...Array.from({ length: columns }, (_, column) => well(wells.get(`${row},${column}`))),
    );
  }
  grid.style.gridTemplateColumns = `1.6em repeat(${columns}, minmax(0, 46px))`;
  const legend = metric
    ? [short(low), h("span", { className: "ramp" }), short(high)]
    : [badge("pass"), " ", badge("warn"), " ", badge("fail")];
  return box("", grid, note(...legend));
}

export function plateView({ live }: Context): View {
  let plate: string | undefined;
  let metric = "";
  let listed = "";
  const controls = box("controls");
  const map = box("");
  const update = () => {
    const names = plates(live);
    const metrics = Object.entries(live.metrics).filter(([key]) =>
      live.rows.some((row) => row.quality?.[key] !== undefined),
    );
    // Rebuilding the menus would close one that is open.
    if (listed !== (listed = JSON.stringify([names, metrics]))) {
      fill(
        controls,
        names.length > 1 &&
          chooser(
            "Plate",
            names.map((name) => [name, name || "(no name)"]),
            plate ?? names[0],
            (value) => {
              plate = value;
              update();
            },
          ),
        chooser("Colour by", [["", "Verdict"], ...metrics], metric, (value) => {
          metric = value;
          update();
        }),
      );
    }
    fill(map, plateMap(live, plate ?? names[0] ?? "", metric));
  };
  return { element: card("Plate", controls, map), update };
}
