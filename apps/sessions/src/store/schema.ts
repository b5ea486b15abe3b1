import { outboxTable } from '@paddock/messaging';
import type { Schema } from '@paddock/persistence';
import { nodes } from '../nodes/node.table';
import { pools } from '../pools/pool.table';
import { catalog, snapshots } from '../snapshots/snapshot.table';
import { CreateNodes1797552000001 } from './migrations/create-nodes';
import { CreatePools1797552000002 } from './migrations/create-pools';
import { CreateSessions1797552000000 } from './migrations/create-sessions';
import { CreateSnapshots1797552000003 } from './migrations/create-snapshots';
import { sessions } from './session.table';

export const outbox = outboxTable('sessions');

export const schema: Schema = {
  service: 'sessions',
  tables: [sessions, nodes, pools, snapshots, catalog, outbox],
  migrations: [
    CreateSessions1797552000000,
    CreateNodes1797552000001,
    CreatePools1797552000002,
    CreateSnapshots1797552000003,
  ],
};
