import { outboxTable } from '@paddock/messaging';
import type { Schema } from '@paddock/persistence';
import { CreateSessions1797552000000 } from './migrations/create-sessions';
import { sessions } from './session.table';

export const outbox = outboxTable('sessions');

export const schema: Schema = {
  service: 'sessions',
  tables: [sessions, outbox],
  migrations: [CreateSessions1797552000000],
};
