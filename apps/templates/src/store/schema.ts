import { outboxTable } from '@paddock/messaging';
import type { Schema } from '@paddock/persistence';
import { CreateTemplates1797552000000 } from './migrations/create-templates';
import { SeedBuiltInTemplates1797552000001 } from './migrations/seed-built-in-templates';
import { templates } from './template.table';

export const outbox = outboxTable('templates');

export const schema: Schema = {
  service: 'templates',
  tables: [templates, outbox],
  migrations: [CreateTemplates1797552000000, SeedBuiltInTemplates1797552000001],
};
