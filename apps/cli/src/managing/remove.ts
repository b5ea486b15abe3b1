import { createInterface } from 'node:readline/promises';
import { Paddock } from '@paddock/client';
import { PaddockError } from '@paddock/contracts/executor';
import { note, printJson, type Format } from '../output/print';
import { reportFailure } from '../report-failure';

/** It goes on past a failure, and prints the ids of those that are gone. */
export async function remove(ids: string[], { json }: Format): Promise<void> {
  const { sandboxes, snapshots } = new Paddock();
  const removed: string[] = [];
  for (const id of ids) {
    try {
      await (id.startsWith('snap_') ? snapshots : sandboxes).delete(id);
      removed.push(id);
      if (!json) console.log(id);
    } catch (error) {
      process.exitCode = reportFailure(error);
    }
  }
  if (json) printJson(removed);
}

async function confirmed(question: string): Promise<boolean> {
  if (!process.stdin.isTTY)
    throw new PaddockError(
      'invalid',
      '--all deletes running sandboxes and their files.',
      'Add --yes to mean it.',
    );
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

export async function prune({ all, yes, json }: Format & { all?: boolean; yes?: boolean }): Promise<void> {
  const { sandboxes, snapshots } = new Paddock();
  const found = await sandboxes.list(all ? {} : { state: ['Terminated', 'Failed'] });
  if (all && !yes && !(await confirmed(`Delete all ${found.length} sandboxes and sessions?`))) return;
  const ids = [...found, ...(await snapshots.list({ state: 'Failed' }))].map(({ id }) => id);
  if (ids.length === 0) note('There is nothing to delete.');
  await remove(ids, { json });
}
