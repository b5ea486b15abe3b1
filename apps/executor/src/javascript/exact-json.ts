/** A failure that needs no stack trace. */
export class Refusal extends Error {}

/** Marks the strings that stand in for large integers on their way through `JSON`. No data will hold it by chance. */
const MARK = `bigint-${Math.random().toString(36).slice(2)}:`;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Integers that a number would round become bigints. */
export function parseExact(json: string): unknown {
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  const marked = json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token,
  );
  return JSON.parse(marked, (_name, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value,
  );
}

/** Refuses what `JSON.stringify` would quietly drop, empty or turn into null. */
export function stringifyExact(value: unknown): string {
  try {
    const json = JSON.stringify(value, replace) ?? 'null';
    return json.replace(new RegExp(`"${MARK}(-?\\d+)"`, 'g'), '$1');
  } catch (error) {
    throw new Refusal(`JSON cannot hold the return value: ${(error as Error).message}`);
  }
}

function replace(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return MARK + value;
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`it holds the number ${value}`);
  const opaque = [Map, Set, WeakMap, WeakSet, Promise, RegExp, ArrayBuffer].find(
    (type) => value instanceof type,
  )?.name;
  const type = typeof value === 'function' || typeof value === 'symbol' ? typeof value : opaque;
  if (type) throw new Error(`it holds a value of type ${type}`);
  return value;
}
