import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from './ports';
import { startInScratchFolder } from './scratch-server';
import { TEST_PATH, type TestProcess } from './test-process';

export interface MariaDbServer {
  /** With no database. */
  url: string;
  /** Unset for a server that the test runner shares. */
  process?: TestProcess;
  /** Returns the URL of a new, empty database. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

async function query(url: string, sql: string): Promise<void> {
  const connection = await (await import('mysql2/promise')).createConnection(url);
  await connection.query(sql).finally(() => connection.end());
}

function databasesOf(url: string): Pick<MariaDbServer, 'url' | 'createDatabase'> {
  const createDatabase = async (): Promise<string> => {
    const name = `test_${randomBytes(6).toString('hex')}`;
    await query(url, `CREATE DATABASE ${name}`);
    return `${url}/${name}`;
  };
  return { url, createDatabase };
}

/** The test runner's shared server if there is one, unless the test needs its own in order to kill it. */
export async function startMariaDb({ own = false } = {}): Promise<MariaDbServer> {
  const shared = process.env['PADDOCK_TEST_MARIADB'];
  if (shared && !own) return { ...databasesOf(shared), stop: () => Promise.resolve() };
  const port = await freePort();
  const password = randomBytes(12).toString('hex');
  const url = `mysql://paddock:${password}@127.0.0.1:${port}`;
  const server = await startInScratchFolder('mariadb', async (directory) => {
    const options = [
      '--no-defaults',
      `--datadir=${join(directory, 'data')}`,
      `--user=${userInfo().username}`,
      '--skip-name-resolve',
      '--innodb-log-file-size=16M',
    ];
    await promisify(execFile)('mariadb-install-db', [...options, '--skip-test-db'], {
      env: { ...process.env, PATH: TEST_PATH },
    });
    const init = join(directory, 'init.sql');
    await writeFile(init, `GRANT ALL ON *.* TO paddock@'127.0.0.1' IDENTIFIED BY '${password}';\n`);
    const listening = [
      '--bind-address=127.0.0.1',
      `--port=${port}`,
      `--socket=${join(directory, 'socket')}`,
      '--max-connections=500',
    ];
    return {
      command: ['mariadbd', ...options, ...listening, `--init-file=${init}`],
      ready: () => query(url, 'SELECT 1'),
    };
  });
  return { ...server, ...databasesOf(url) };
}
