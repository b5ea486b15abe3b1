import type { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { randomName, type SessionState } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { Database, type Transaction } from '@paddock/persistence';
import { forEachInParallel, Settings } from '@paddock/service';
import { ObjectStore, workspacePrefix } from '@paddock/storage';
import { EntryStore } from './entry.store';
import { NO_USAGE, quotaFault, usageWith, type Usage } from './quota';
import { locks } from './schema';
import { entries, workspaces, type Entry } from './workspace.tables';

export interface Refusal {
  entry: Entry;
  reason: string;
}

/**
 * Changes what a workspace holds. Bytes are stored first, under a new key; a transaction then points the path at
 * them; the old bytes go last. A crash between two steps leaves an unused object, and never a broken file.
 */
@Injectable()
export class WorkspaceWriter {
  constructor(
    private readonly database: Database,
    private readonly objects: ObjectStore,
    private readonly store: EntryStore,
    private readonly settings: Settings,
  ) {}

  /** Comes before any object is stored, so that the purge finds even those that no entry came to point at. */
  async open(sessionId: string): Promise<void> {
    if (await this.store.usage(sessionId)) return;
    await this.database.transaction(async (transaction) => {
      await transaction.serialize(locks, sessionId);
      if (await transaction.findOne(workspaces, { session_id: sessionId })) return;
      const check_at = Date.now() + this.settings.env.PADDOCK_WORKSPACE_RETENTION_SECONDS * 1000;
      await transaction.insert(workspaces, { session_id: sessionId, ...NO_USAGE, check_at });
    });
  }

  /** Returns the new object's key. */
  async storeBytes(sessionId: string, body: Readable): Promise<string> {
    const key = workspacePrefix(sessionId) + randomName(24);
    await this.objects.put(key, body);
    return key;
  }

  /** Returns the entries that did not fit. Their objects are still the caller's. */
  async commit(session: SessionState, changed: Entry[]): Promise<Refusal[]> {
    const { session_id } = session;
    let refusals: Refusal[] = [];
    await this.change(session_id, async (transaction, usage, replacedEntries) => {
      refusals = [];
      for (const entry of changed) {
        const where = { session_id, path: entry.path };
        const replaced = await transaction.findOne(entries, where);
        const after = usageWith(usage, entry, replaced);
        const reason = quotaFault(after, session);
        if (reason) {
          refusals.push({ entry, reason });
          continue;
        }
        usage = after;
        if (replaced) replacedEntries.push(replaced);
        await (replaced
          ? transaction.update(entries, where, entry)
          : transaction.insert(entries, { session_id, ...entry }));
      }
      return usage;
    });
    return refusals;
  }

  remove(sessionId: string, paths: string[]): Promise<void> {
    return this.change(sessionId, async (transaction, usage, removed) => {
      const where = { session_id: sessionId, path: { in: paths } };
      removed.push(...(await transaction.find(entries, where)));
      await transaction.delete(entries, where);
      return {
        used_bytes: removed.reduce((bytes, { size }) => bytes - size, usage.used_bytes),
        entry_count: usage.entry_count - removed.length,
      };
    });
  }

  /** Deletes objects that nothing points at. One that stays behind goes with the workspace. */
  async discard(unused: Pick<Entry, 'object_key'>[]): Promise<void> {
    const keys = unused.flatMap(({ object_key }) => object_key ?? []);
    await forEachInParallel(keys, 8, (key) => this.objects.delete(key)).catch((error: unknown) => {
      log.warn({ err: error }, 'An unused object was not deleted');
    });
  }

  private async change(
    sessionId: string,
    work: (transaction: Transaction, usage: Usage, dropped: Entry[]) => Promise<Usage>,
  ): Promise<void> {
    const where = { session_id: sessionId };
    const unused = await this.database.transaction(async (transaction) => {
      await transaction.serialize(locks, sessionId);
      const dropped: Entry[] = [];
      const usage = await transaction.findOne(workspaces, where, { select: ['used_bytes', 'entry_count'] });
      await transaction.update(workspaces, where, await work(transaction, usage ?? NO_USAGE, dropped));
      return dropped;
    });
    await this.discard(unused);
  }
}
