import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Undoing a migration would drop what users have stored since. The way back is a backup. */
export abstract class ForwardMigration implements MigrationInterface {
  abstract up(runner: QueryRunner): Promise<void>;

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. Restore a backup instead.'));
  }
}
