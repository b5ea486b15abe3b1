import { createTable, ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

export class CreateTemplates1797552000000 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    await createTable(runner, {
      name: 'templates',
      columns: {
        sequence: 'serial',
        id: 'name',
        name: 'name',
        image: 'text',
        base_image: 'text?',
        pre_installed_packages: 'json',
        default_resources: 'json',
        network_enabled: 'boolean',
        warm_language: 'name',
        preload_modules: 'json',
        deprecated: 'boolean',
        created_at: 'integer',
        updated_at: 'integer',
      },
      indices: [{ name: 'templates_id', columns: ['id'], unique: true }],
    });
    await createTable(runner, {
      name: 'templates_outbox',
      columns: { sequence: 'serial', event: 'json' },
      indices: [],
    });
  }
}
