import { outboxTable } from '@paddock/messaging';
import type { Schema } from '@paddock/persistence';
import { nodes } from '../nodes/node.table';
import { pools } from '../pools/pool.table';
import { CreateNodes1797552000001 } from './migrations/create-nodes';
import { CreatePools1797552000002 } from './migrations/create-pools';
import { CreateSessions1797552000000 } from './migrations/create-sessions';
import { sessions } from './session.table';

export const outbox = outboxTable('sessions');

export const schema: Schema = {
  service: 'sessions',
  tables: [sessions, nodes, pools, outbox],
  migrations: [CreateSessions1797552000000, CreateNodes1797552000001, CreatePools1797552000002],
};
