import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startMariaDb } from './mariadb-server';

export const DIALECTS = ['sqlite', 'mariadb'] as const;

export async function withEmptyDatabase(
  dialect: (typeof DIALECTS)[number],
  use: (location: { dataDirectory: string; databaseUrl?: string }) => Promise<void>,
): Promise<void> {
  const server = dialect === 'mariadb' ? await startMariaDb() : undefined;
  const dataDirectory = await mkdtemp(join(tmpdir(), 'paddock-database-'));
  try {
    await use({ dataDirectory, databaseUrl: await server?.createDatabase() });
  } finally {
    await server?.stop();
    await rm(dataDirectory, { recursive: true });
  }
}
