import { statSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { MIB } from '@paddock/contracts';
import { ignoreMissing } from '../missing';
import type { LogQuery } from '../runtime';

async function lastText(path: string): Promise<string> {
  const bytes = (await readFile(path).catch(ignoreMissing)) ?? Buffer.alloc(0);
  return bytes
    .subarray(bytes.length > MIB ? bytes.indexOf(10, bytes.length - MIB) + 1 : 0)
    .subarray(-MIB)
    .toString();
}

export async function readLog(path: string, query: LogQuery): Promise<string> {
  return selectLines(await lastText(path), query);
}

/** A line's first timestamp is its time. One that has none, as in a crash, counts as of the line before it. */
export function selectLines(text: string, { tail, since }: LogQuery): string {
  const lines = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const timeOf = (line: string): number => Date.parse(/\d{4}-[\d-]{5}T[\d:.]{12}Z/.exec(line)?.[0] ?? '');
  const first = since === undefined ? 0 : lines.findIndex((line) => timeOf(line) >= since);
  return first < 0 ? '' : lines.slice(first).slice(-tail).join('');
}

/** The executor appends, so the file can be cut back under it. */
export async function trimLog(path: string): Promise<void> {
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > 2 * MIB)
    await writeFile(path, await lastText(path));
}
