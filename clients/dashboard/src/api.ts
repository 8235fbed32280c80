// The daemon's JSON, from the routes that docs/http.md lists.

export type Verdict = "pass" | "warn" | "fail";
export type Quality = Partial<Record<string, number>>;

export interface Row {
  spectrum: number;
  time: string;
  source: string;
  sample?: string;
  spot?: string;
  plate?: string;
  state: string;
  verdict?: Verdict;
  verdict_reason?: string;
  role?: "blank" | "standard" | "control";
  excluded?: boolean;
  drift?: string;
  quality?: Quality;
}

export interface DaemonEvent extends Partial<Row> {
  sequence: number;
  type: string;
  study?: string;
  replaces?: number;
}

export interface Spectra {
  last_event: number;
  placed_by_sheet: boolean;
  spectra: Row[];
}

export interface Alert {
  kind: string;
  subject: string;
  message: string;
  raised_ms: number;
  acknowledged_ms?: number;
}

export interface Status {
  last_event: number;
  queued: number;
  studies: {
    name: string;
    kind: string;
    features: number;
    tolerance: string;
    last_change: number;
    reprocessing: boolean;
  }[];
  watches: { path: string; study: string; available: boolean }[];
  alerts: Alert[];
}

export interface Sample {
  sample: string;
  group: string;
  metadata: Record<string, string>;
  replicates: number[];
  good: number;
  lacking: number;
}

export interface Samples {
  samples: Sample[];
  sheet: string;
  warnings: string[];
}

export interface Bag {
  p: number;
  q: number;
  members: { subspectrum: number; mz_offset: number; amplitude: number }[];
}

export interface Spectrum {
  spectrum: {
    acquisition: { source: string; warnings: string[] };
    verdict: Verdict | "";
    verdict_reason: string;
    quality?: Quality;
    calibration?: { calibrants: { reference: number; used: boolean; before_ppm?: number; after_ppm?: number }[] };
  };
  peaks: {
    mz: number[];
    intensity: number[];
    snr: number[];
    fwhm: number[];
    charge: number[];
    retention_s: number[];
    start_s: number[];
    isotope: number[];
    bags: Bag[];
  };
}

export interface Trace {
  mz: number[];
  traces: number[][];
  threshold: number[];
}

export type Query = Record<string, string | number>;

export function queryText(query: Query): string {
  return new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)])).toString();
}

export function route(name: string, query: Query = {}): string {
  return `api/${name}?${queryText(query)}`;
}

export class Refusal extends Error {
  constructor(
    message: string,
    readonly needsAdmin: boolean,
  ) {
    super(message);
  }
}

async function answer<Result>(response: Response): Promise<Result> {
  if (response.ok) return response.json();
  // A proxy's refusal is no JSON.
  const body = await response.json().catch(() => ({}));
  throw new Refusal(
    body.error ?? `the answer was ${response.status} ${response.statusText}`,
    response.status === 401 || body.needs_admin === true,
  );
}

export async function get<Result>(name: string, query: Query = {}): Promise<Result> {
  return answer(await fetch(route(name, query)));
}

/** Without a password, the browser sends the one with which the page was opened. */
export async function change<Result>(
  name: string,
  query: Query,
  body: Blob | object,
  password: string,
): Promise<Result> {
  if (/[^!-~]/.test(password)) throw new Refusal("that is no password", true);
  const headers = { "X-Peakd-Change": "1", ...(password && { Authorization: `Bearer ${password}` }) };
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  return answer(await fetch(route(`change/${name}`, query), { method: "POST", headers, body: sent }));
}
