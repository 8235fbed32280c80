// The daemon's JSON, as docs/http.md describes it.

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
  drift?: string;
  quality?: Quality;
}

export interface DaemonEvent extends Partial<Row> {
  sequence: number;
  type: string;
  study?: string;
  replaces?: number;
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
  alerts: { kind: string; subject: string; message: string; raised_ms: number }[];
}

export interface Sample {
  sample: string;
  group: string;
  metadata: Record<string, string>;
  replicates: number[];
  good: number;
  lacking: number;
  spots: string;
}

export interface Samples {
  samples: Sample[];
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

export async function get<Result>(name: string, query: Query = {}): Promise<Result> {
  const response = await fetch(route(name, query));
  const body = await response.json();
  if (!response.ok) throw new Error(body.error);
  return body;
}
