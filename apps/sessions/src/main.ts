import { Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { runService } from '@paddock/service';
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
import { SessionsController } from './sessions.controller';
import { outbox, schema } from './store/schema';
import { SessionStore } from './store/session.store';

runService('sessions', async ({ settings, bus, health }) => {
  const database = await Database.open(schema, settings);
  health.add('database', () => database.check());
  return {
    controllers: [SessionsController, NodesController],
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
      SettleContainerExit,
      ReconcileSessions,
      TouchSession,
      ExpireSessions,
    ],
  };
});
