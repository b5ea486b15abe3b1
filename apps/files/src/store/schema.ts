import { lockTable, type Schema } from '@paddock/persistence';
import { CreateFiles1797552000000 } from './migrations/create-files';
import { entries, workspaces } from './workspace.tables';

export const locks = lockTable('files');

export const schema: Schema = {
  service: 'files',
  tables: [workspaces, entries, locks],
  migrations: [CreateFiles1797552000000],
};
