import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { KIB, MIB, parseSize, type SaveReport, type SessionState } from '@paddock/contracts';
import { forEachInParallel } from '@paddock/service';
import type { Refusal, WorkspaceWriter } from '../store/workspace-writer';
import type { Entry } from '../store/workspace.tables';

const SMALL_FILE_BYTES = 64 * KIB;
const BATCH_ENTRIES = 200;
const BATCH_BYTES = 64 * MIB;
const LISTED_REFUSALS = 100;

/** Gathers a sandbox's changes, so that small files are stored side by side and many share one transaction. */
export class ChangeBatch {
  readonly report: SaveReport = { refused: [] };
  private gathered: { entry: Entry; bytes?: Buffer }[] = [];
  /** Entries that did not fit yet. A later one may shrink a file and make room. */
  private deferred: Refusal[] = [];
  private readonly quotaBytes: number;

  constructor(
    private readonly session: SessionState,
    private readonly writer: WorkspaceWriter,
  ) {
    this.quotaBytes = parseSize(session.resources.disk);
  }

  refuse(path: string, reason: string): void {
    if (this.report.refused.length < LISTED_REFUSALS) this.report.refused.push({ path, reason });
    else this.report.truncated = true;
  }

  /** Reads the body to its end, whatever becomes of it. */
  async add(entry: Entry, body: AsyncIterable<Buffer>): Promise<void> {
    const waitingBytes = this.deferred.reduce((bytes, { entry: { size } }) => bytes + size, entry.size);
    if (waitingBytes > this.quotaBytes) {
      this.refuse(entry.path, `the workspace would be over its quota of ${this.session.resources.disk}`);
      return skip(body);
    }
    let bytes: Buffer | undefined;
    if (entry.kind !== 'file') await skip(body);
    else if (entry.size <= SMALL_FILE_BYTES) bytes = await buffer(body);
    else entry.object_key = await this.store(body);
    this.gathered.push({ entry, bytes });
    const gatheredBytes = this.gathered.reduce((total, { entry: { size } }) => total + size, 0);
    if (this.gathered.length >= BATCH_ENTRIES || gatheredBytes >= BATCH_BYTES) await this.commitGathered();
  }

  async finish(): Promise<void> {
    await this.commitGathered();
    const retried = this.deferred.splice(0).map(({ entry }) => entry);
    if (retried.length > 0) await this.giveUp(await this.writer.commit(this.session, retried));
  }

  /** Deletes what was stored but never offered to a transaction. */
  async abandon(): Promise<void> {
    await this.writer.discard([...this.gathered, ...this.deferred].map(({ entry }) => entry));
  }

  private async commitGathered(): Promise<void> {
    await forEachInParallel(this.gathered, 8, async ({ entry, bytes }) => {
      if (bytes) entry.object_key = await this.store([bytes]);
    });
    const entries = this.gathered.splice(0).map(({ entry }) => entry);
    if (entries.length > 0) this.deferred.push(...(await this.writer.commit(this.session, entries)));
    await this.giveUp(this.deferred.splice(BATCH_ENTRIES));
  }

  private async giveUp(refusals: Refusal[]): Promise<void> {
    for (const { entry, reason } of refusals) this.refuse(entry.path, reason);
    await this.writer.discard(refusals.map(({ entry }) => entry));
  }

  private store(bytes: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<string> {
    return this.writer.storeBytes(this.session.session_id, Readable.from(bytes, { objectMode: false }));
  }
}

export async function skip(body: AsyncIterable<Buffer>): Promise<void> {
  const chunks = body[Symbol.asyncIterator]();
  while (!(await chunks.next()).done);
}
