import { GIB, KIB, MIB } from './limits';

const UNITS: Record<string, number> = {
  '': 1,
  Ki: KIB,
  Mi: MIB,
  Gi: GIB,
  Ti: 1024 * GIB,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
};

/** Bytes in a size such as `512Mi` or `1.5Gi`. NaN if it is no size. */
export function parseSize(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,15}(?:\.\d{1,6})?)([KMGT]i|[kMGT])?$/.exec(text) ?? [];
  return Math.floor(Number(amount) * (UNITS[unit] ?? NaN));
}

/** Cores in a quantity such as `0.5` or `500m`. NaN if it is none. */
export function parseCores(text: string): number {
  const [, amount, milli] = /^(\d{1,6}(?:\.\d{1,6})?)(m)?$/.exec(text) ?? [];
  return Number(amount) / (milli ? 1000 : 1);
}
