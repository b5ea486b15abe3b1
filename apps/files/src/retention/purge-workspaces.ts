import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Sessions } from '@paddock/contracts';
import { Bus, log } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { Background, forEachInParallel, Settings } from '@paddock/service';
import { ObjectStore, workspacePrefix } from '@paddock/storage';
import { entries, workspaces } from '../store/workspace.tables';
import { keptUntil } from './retention';

const RETRY_MS = 5000;

/** Deletes a workspace only on the word of `sessions` that its time is up. A failed look-up deletes nothing. */
@Injectable()
export class PurgeWorkspaces implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly objects: ObjectStore,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.background.repeat('purge workspaces', 1000, async () => {
      const now = Date.now();
      const due = await this.database.read((reader) =>
        reader.find(workspaces, { check_at: { lte: now } }, { order: { check_at: 'ASC' }, limit: 100 }),
      );
      await forEachInParallel(due, 4, ({ session_id }) => this.purgeIfDue(session_id, now));
    });
  }

  private async purgeIfDue(sessionId: string, now: number): Promise<void> {
    await this.postpone(sessionId, now + RETRY_MS);
    const session = await this.bus.request(Sessions.state, { id: sessionId });
    const until = keptUntil(session, this.settings.env.PADDOCK_WORKSPACE_RETENTION_SECONDS, now);
    if (until > now) return this.postpone(sessionId, until);
    await this.objects.deleteAll(workspacePrefix(sessionId));
    await this.database.transaction(async (transaction) => {
      await transaction.delete(entries, { session_id: sessionId });
      await transaction.delete(workspaces, { session_id: sessionId });
    });
    log.info({ session_id: sessionId }, 'Workspace deleted');
  }

  private async postpone(sessionId: string, until: number): Promise<void> {
    await this.database.transaction(
      (transaction) => transaction.update(workspaces, { session_id: sessionId }, { check_at: until }),
      { durable: false },
    );
  }
}
