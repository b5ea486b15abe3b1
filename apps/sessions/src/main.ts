import { Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { runService } from '@paddock/service';
import { ChangeEgress } from './egress/change-egress';
import { EgressController } from './egress/egress.controller';
import { ExpireSessions } from './expiry/expire-sessions';
import { TouchSession } from './expiry/touch-session';
import { CreateSession } from './lifecycle/create-session';
import { EndSession } from './lifecycle/end-session';
import { ReconcileSessions } from './lifecycle/reconcile-sessions';
import { SettleContainerExit } from './lifecycle/settle-container-exit';
import { StartSession } from './lifecycle/start-session';
import { CheckNodes } from './nodes/check-nodes';
import { NodeStore } from './nodes/node.store';
import { NodesController } from './nodes/nodes.controller';
import { PlaceSession } from './nodes/place-session';
import { RemoveContainer } from './nodes/remove-container';
import { PauseSession } from './pausing/pause-session';
import { ResumeSession } from './pausing/resume-session';
import { PoolCatalog } from './pools/pool-catalog';
import { PoolsController } from './pools/pools.controller';
import { IntentConsumer } from './renewal/intent-consumer';
import { RenewOnAccess } from './renewal/renew-on-access';
import { CreateSandbox } from './sandboxes/create-sandbox';
import { SandboxStore } from './sandboxes/sandbox.store';
import { SandboxesController } from './sandboxes/sandboxes.controller';
import { SessionsController } from './sessions.controller';
import { CollectSnapshots } from './snapshots/collect-snapshots';
import { ForkSandbox } from './snapshots/fork-sandbox';
import { SnapshotCatalog } from './snapshots/snapshot-catalog';
import { SnapshotStore } from './snapshots/snapshot.store';
import { SnapshotsController } from './snapshots/snapshots.controller';
import { TakeSnapshot } from './snapshots/take-snapshot';
import { outbox, schema } from './store/schema';
import { SessionStore } from './store/session.store';

runService('sessions', async ({ settings, bus, health }) => {
  const database = await Database.open(schema, settings);
  health.add('database', () => database.check());
  return {
    controllers: [
      SessionsController,
      SandboxesController,
      EgressController,
      PoolsController,
      NodesController,
      SnapshotsController,
    ],
    providers: [
      { provide: Database, useValue: database },
      { provide: Outbox, useValue: new Outbox(database, bus, outbox) },
      SessionStore,
      NodeStore,
      CheckNodes,
      PlaceSession,
      RemoveContainer,
      CreateSession,
      StartSession,
      EndSession,
      PauseSession,
      ResumeSession,
      SnapshotStore,
      SnapshotCatalog,
      TakeSnapshot,
      CollectSnapshots,
      ForkSandbox,
      SandboxStore,
      CreateSandbox,
      PoolCatalog,
      ChangeEgress,
      RenewOnAccess,
      IntentConsumer,
      SettleContainerExit,
      ReconcileSessions,
      TouchSession,
      ExpireSessions,
    ],
  };
});
