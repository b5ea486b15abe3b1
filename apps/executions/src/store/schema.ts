import { outboxTable } from '@paddock/messaging';
import { lockTable, type Schema } from '@paddock/persistence';
import { executions } from './execution.table';
import { CreateExecutions1797552000000 } from './migrations/create-executions';

export const outbox = outboxTable('executions');
export const locks = lockTable('executions');

export const schema: Schema = {
  service: 'executions',
  tables: [executions, outbox, locks],
  migrations: [CreateExecutions1797552000000],
};
