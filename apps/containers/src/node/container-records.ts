import { renameSync, writeFileSync } from 'node:fs';
import { mkdir, open, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { StartContainer } from '@paddock/contracts';
import type { NetworkRecord } from '../network/sandbox-network';

export interface ContainerRecord extends StartContainer {
  created_at: number;
  frozen: boolean;
  attached?: NetworkRecord;
}

/**
 * One file for each container that serves a session, from which the next process adopts it. They are flushed to
 * disk only for containers elsewhere: for one on this host, whatever loses its record ends it too.
 */
export class ContainerRecords {
  constructor(
    private readonly directory: string,
    private readonly flush: boolean,
  ) {}

  async load(): Promise<ContainerRecord[]> {
    await mkdir(this.directory, { recursive: true, mode: 0o700 });
    const records: ContainerRecord[] = [];
    for (const name of await readdir(this.directory)) {
      const path = join(this.directory, name);
      const record = name.endsWith('.json') ? parse(await readFile(path, 'utf8')) : undefined;
      if (record) records.push(record);
      else await rm(path);
    }
    return records;
  }

  async save(record: ContainerRecord): Promise<void> {
    const path = this.pathOf(record.container_id);
    // At once: a freeze and a change of policy may both write one, and it takes less than a trip to another thread.
    writeFileSync(`${path}.partial`, JSON.stringify(record), { mode: 0o600, flush: this.flush });
    renameSync(`${path}.partial`, path);
    if (!this.flush) return;
    const folder = await open(this.directory);
    await folder.sync().finally(() => folder.close());
  }

  async delete(containerId: string): Promise<void> {
    await rm(this.pathOf(containerId), { force: true });
  }

  private pathOf(containerId: string): string {
    return join(this.directory, `${containerId}.json`);
  }
}

function parse(text: string): ContainerRecord | undefined {
  try {
    return JSON.parse(text) as ContainerRecord;
  } catch {
    return undefined;
  }
}
