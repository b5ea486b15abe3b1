import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { randomName } from '@paddock/contracts';
import type { Capabilities, Runtime } from '@paddock/runtime';

export const NO_BUBBLEWRAP =
  "A session's executions have no bubblewrap here, and are confined by their pod alone.";

/** The node that this process serves. */
export class LocalNode {
  /** A node that is being drained takes no new session and keeps no warm pool. */
  draining = false;

  constructor(
    readonly name: string,
    readonly runtime: Runtime,
    readonly capabilities: Capabilities,
  ) {}

  get sessionNotices(): string[] {
    return [...this.unenforced('disk'), ...(this.capabilities.bubblewrap ? [] : [NO_BUBBLEWRAP])];
  }

  /** A notice for each limit that a container would not be held to. */
  unenforced(disk: 'disk' | 'sandbox_disk'): string[] {
    return (['cpu', 'memory', 'processes', disk] as const)
      .filter((name) => !this.capabilities.limits[name].enforced)
      .map((name) => `Its ${name.replace('sandbox_', '')} limit is not enforced.`);
  }
}

/** Sessions find their containers by this name, so it stays with the data folder even if the host is renamed. */
export async function nodeName(directory: string, chosen?: string): Promise<string> {
  await mkdir(directory, { recursive: true, mode: 0o700 });
  if (chosen) return chosen;
  const file = join(directory, 'name');
  const stored = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
    return '';
  });
  if (stored.trim() !== '') return stored.trim();
  const name = `${hostname()
    .replace(/[^\w-]/g, '-')
    .slice(0, 40)}-${randomName(6)}`;
  await writeFile(file, `${name}\n`, { flush: true });
  return name;
}
