import { ForwardMigration } from '@paddock/persistence';
import type { QueryRunner } from 'typeorm';

const DATA_SCIENCE = ['numpy', 'pandas', 'matplotlib'];

const BUILT_IN = [
  { id: 'nodejs-basic', name: 'Node.js', language: 'javascript', memory: '512Mi', packages: [], preload: [] },
  {
    id: 'python-datascience',
    name: 'Python for data science',
    language: 'python',
    memory: '1Gi',
    packages: DATA_SCIENCE,
    preload: ['numpy', 'pandas'],
  },
  { id: 'python-basic', name: 'Python', language: 'python', memory: '512Mi', packages: [], preload: [] },
];

/** A migration runs once, so a built-in template that the operator has changed or deleted stays that way. */
export class SeedBuiltInTemplates1797552000001 extends ForwardMigration {
  async up(runner: QueryRunner): Promise<void> {
    const now = Date.now();
    for (const { id, name, language, memory, packages, preload } of BUILT_IN) {
      const resources = { cpu: '1', memory, disk: '1Gi', max_processes: 128 };
      await runner.query(
        `INSERT INTO templates (id, name, image, pre_installed_packages, default_resources, network_enabled,
           warm_language, preload_modules, deprecated, created_at, updated_at)
         VALUES (?, ?, ?, ?, ?, 0, ?, ?, 0, ?, ?)`,
        [
          id,
          name,
          `paddock/${id}`,
          JSON.stringify(packages),
          JSON.stringify(resources),
          language,
          JSON.stringify(preload),
          now,
          now,
        ],
      );
    }
  }
}
