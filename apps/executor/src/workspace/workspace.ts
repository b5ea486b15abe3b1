import type { OutgoingHttpHeaders } from 'node:http2';
import {
  CALLBACK_ROUTES,
  DELETIONS_PER_CALLBACK,
  LIMITS,
  PaddockError,
  quote,
  WORKSPACE_DIRECTORY,
} from '@paddock/contracts/executor';
import type { Delivery, ResultReport, SaveReport } from '@paddock/contracts/executor';
import type { Callback, CallbackClient } from '../channel/callback-client';
import { log } from '../log';
import { channelKey } from '../pod/in-pod';
import { planSave, type SavePlan } from './plan-save';
import { scan, type Scan } from './scan';
import { UploadTurns } from './upload-turns';
import { writeFileEntry } from './write-entry';

export interface Saved {
  artifacts: ResultReport['artifacts'];
  notices: string[];
}

const LISTED_NOTICES = 10;
/** A background process may cut a file short while it is being sent. */
const SAVE_TRIES = 3;

/** Loaded on first use: most executions write no file, and an idle executor should be small. */
const loadArchive = (): Promise<typeof import('./archive.js')> => import('./archive.js');

/** Keeps `/workspace` and its copy in the object store in step. */
export class Workspace {
  quotaBytes = 0;
  /** The stamp of each entry that the store holds. */
  private readonly saved = new Map<string, string>();
  /** The stamps of uploads that no save has seen yet. They are nobody's artifacts. */
  private readonly delivered = new Map<string, string>();
  /** What the last save had to leave out, with its stamp then. Each is told of once. */
  private leftOut = new Map<string, string | undefined>();
  private readonly uploads = new UploadTurns();
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly callbacks: CallbackClient) {}

  async deliver(path: string, size: number, body: AsyncIterable<Buffer>): Promise<Delivery> {
    const write = async (): Promise<string> => {
      if (channelKey) this.assertRoom(path, size);
      const stamp = await writeFileEntry(path, { size, mode: 0o644 }, body);
      this.delivered.set(path, stamp);
      // The store is about to hold some version of it. Should code delete it now, the store must hear of that.
      this.saved.set(path, '');
      return stamp;
    };
    return { path, stamp: await this.uploads.take(path, () => this.inTurn(write)) };
  }

  /** If code has changed the file since, the next save sees that it differs from this stamp. */
  confirm({ path, stamp }: Delivery): void {
    void this.inTurn(async () => this.saved.set(path, stamp));
    this.uploads.confirm(path, stamp);
  }

  restore(archive: AsyncIterable<Buffer>): Promise<void> {
    return this.inTurn(async () => {
      await (await loadArchive()).unpackEntries(archive);
      const restored = scan(WORKSPACE_DIRECTORY);
      restored.close();
      for (const [path, { stamp }] of restored.entries) this.saved.set(path, stamp);
    });
  }

  /** It waits out any outage, and tells of any other failure in its notices. */
  save(headers: OutgoingHttpHeaders): Promise<Saved> {
    return this.inTurn(async () => {
      for (let tries = 1; ; tries += 1) {
        const found = scan(WORKSPACE_DIRECTORY);
        try {
          const plan = planSave(this.saved, found, this.quotaBytes);
          return this.describe(found, plan, await this.send(plan, headers));
        } catch (error) {
          if (tries === SAVE_TRIES) throw error;
        } finally {
          found.close();
        }
      }
    }).catch((error: Error) => {
      log('The workspace was not saved', { error: error.message });
      return { artifacts: [], notices: [`The workspace was not saved: ${error.message}`] };
    });
  }

  /** A pod's disk refuses no write. Its kubelet would evict the pod instead. */
  private assertRoom(path: string, size: number): void {
    const found = scan(WORKSPACE_DIRECTORY);
    found.close();
    found.entries.delete(path);
    if ([...found.entries.values()].reduce((sum, entry) => sum + entry.size, size) > this.quotaBytes)
      throw new PaddockError('too_large', "The session's disk has no room for the file.");
  }

  /** Returns the reason for each entry that the store refused. */
  private async send(
    { deleted, changed }: SavePlan,
    headers: OutgoingHttpHeaders,
  ): Promise<Map<string, string>> {
    for (let start = 0; start < deleted.length; start += DELETIONS_PER_CALLBACK) {
      const paths = deleted.slice(start, start + DELETIONS_PER_CALLBACK);
      await this.call({ path: CALLBACK_ROUTES.deletions, headers, body: () => JSON.stringify({ paths }) });
      for (const path of paths) this.saved.delete(path);
    }
    if (changed.length === 0) return new Map();
    const { packEntries } = await loadArchive();
    const refused = new Map<string, string>();
    const reply = await this.call({
      path: CALLBACK_ROUTES.changes,
      headers,
      body: () => packEntries(changed, (path) => refused.set(path, 'it vanished meanwhile')),
    });
    const report = JSON.parse(reply) as SaveReport;
    for (const { path, reason } of report.refused) refused.set(path, reason);
    for (const [path, { stamp }] of changed) {
      if (refused.has(path)) continue;
      // With no stamp, it is sent again by the next save, and deleted if it goes.
      this.saved.set(path, report.truncated ? '' : stamp);
      if (report.truncated) refused.set(path, 'it may be among the many that the store refused');
    }
    return refused;
  }

  private describe(
    { entries, unsaveable, complete }: Scan,
    plan: SavePlan,
    refused: Map<string, string>,
  ): Saved {
    const overQuota = plan.overQuota.map(
      (path) => [path, 'the workspace would be over its disk quota'] as const,
    );
    const reasons = new Map([...unsaveable, ...overQuota, ...refused]);
    const isNews = (path: string): boolean =>
      !this.leftOut.has(path) || this.leftOut.get(path) !== entries.get(path)?.stamp;
    const news = [...reasons].filter(([path]) => isNews(path));
    const written = plan.changed
      .filter(
        ([path, { type, stamp }]) =>
          type === 'file' && !refused.has(path) && this.delivered.get(path) !== stamp && isNews(path),
      )
      .map(([path, { size }]) => ({ path, size }))
      .sort((first, second) => (first.path < second.path ? -1 : 1));
    this.leftOut = new Map([...reasons.keys()].map((path) => [path, entries.get(path)?.stamp]));
    this.delivered.clear();
    const notices = news
      .slice(0, LISTED_NOTICES)
      .map(([path, reason]) => `${quote(path)} was not saved: ${reason}.`);
    if (news.length > LISTED_NOTICES)
      notices.push(`${news.length - LISTED_NOTICES} more entries were not saved.`);
    if (!complete)
      notices.push(`Only the first ${LIMITS.workspaceEntries} entries of the workspace were saved.`);
    if (written.length > LIMITS.artifacts)
      notices.push(
        `${written.length} files were saved. The first ${LIMITS.artifacts} are listed as artifacts.`,
      );
    return { artifacts: written.slice(0, LIMITS.artifacts), notices };
  }

  private async call(callback: Callback): Promise<string> {
    const { status, text } = await this.callbacks.deliver(callback);
    if (status >= 300) throw new Error(`the store answered ${status}: ${text}`);
    return text;
  }

  /** A save must not see an upload half written. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }
}
