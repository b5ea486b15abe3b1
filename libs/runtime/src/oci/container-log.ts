import { readFile, stat, writeFile } from 'node:fs/promises';
import { MIB } from '@paddock/contracts';
import { ignoreMissing } from '../missing';
import type { LogQuery } from '../runtime';

async function lastLines(path: string): Promise<string[]> {
  const bytes = (await readFile(path).catch(ignoreMissing)) ?? Buffer.alloc(0);
  const lines =
    bytes
      .subarray(-MIB)
      .toString()
      .match(/[^\n]*\n|[^\n]+/g) ?? [];
  return bytes.length > MIB ? lines.slice(1) : lines;
}

/** The executor's lines carry their time. One that has none, as in a crash, counts as of the line before it. */
export async function readLog(path: string, { tail, since }: LogQuery): Promise<string> {
  const lines = await lastLines(path);
  const timeOf = (line: string): number => Date.parse(/"timestamp":"([^"]+)"/.exec(line)?.[1] ?? '');
  const first = since === undefined ? 0 : lines.findIndex((line) => timeOf(line) >= since);
  return first < 0 ? '' : lines.slice(first).slice(-tail).join('');
}

/** The executor appends, so the file can be cut back under it. */
export async function trimLog(path: string): Promise<void> {
  if (((await stat(path).catch(ignoreMissing))?.size ?? 0) > 2 * MIB)
    await writeFile(path, (await lastLines(path)).join(''));
}
