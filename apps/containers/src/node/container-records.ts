import { mkdir, open, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { StartContainer } from '@paddock/contracts';
import { Mutex } from 'async-mutex';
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
  private readonly turns = new Mutex();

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
    // In turn, since a freeze and a change of policy may both write one.
    await this.turns.runExclusive(async () => {
      await writeFile(`${path}.partial`, JSON.stringify(record), { mode: 0o600, flush: this.flush });
      await rename(`${path}.partial`, path);
      if (!this.flush) return;
      const folder = await open(this.directory);
      await folder.sync().finally(() => folder.close());
    });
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
