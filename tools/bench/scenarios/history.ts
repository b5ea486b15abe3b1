import { randomInt } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { startMariaDb } from '@paddock/testing';
import { createConnection } from 'mysql2/promise';
import type { Api } from '../api';
import { report } from '../report';
import { interleave, time } from '../series';
import { withServer } from '../servers';

const PER_SESSION = 100;
const COPIED =
  'status, language, mode, timeout_seconds, max_retries, retry_count, request_id, runtime_node, container_id, created_at, not_before, started_at, completed_at, execution_time, artifacts, outcome, code';

interface SqliteFile {
  exec(sql: string): SqliteFile;
  close(): void;
}

/** Runs work on a server that has that many executions. All but one are copies, written straight into its table. */
async function withHistory(backing: string, count: number, work: (api: Api) => Promise<void>): Promise<void> {
  const url = backing === 'mariadb' ? await (await startMariaDb()).createDatabase() : undefined;
  await withServer(
    { backing, env: url ? { PADDOCK_DATABASE_URL: url } : {} },
    async (api, { dataDirectory }) => {
      await api.started();
      const insert = `INSERT INTO executions (id, session_id, ${COPIED})`;
      if (url) {
        const connection = await createConnection(url);
        await connection.query('CREATE TEMPORARY TABLE first AS SELECT * FROM executions');
        await connection.query(
          `${insert} SELECT CONCAT('exec_20260101_', LPAD(seq, 8, 0)), CONCAT('sess_', LPAD(seq DIV ${PER_SESSION}, 16, 0)), ${COPIED} FROM first, seq_0_to_${count - 1}`,
        );
        await connection.end();
      } else {
        const Sqlite = createRequire(__filename)('better-sqlite3') as new (path: string) => SqliteFile;
        new Sqlite(join(dataDirectory, 'databases/executions.sqlite'))
          .exec(
            `WITH RECURSIVE numbers(seq) AS (SELECT 0 UNION ALL SELECT seq + 1 FROM numbers LIMIT ${count})
          ${insert} SELECT printf('exec_20260101_%08d', seq), printf('sess_%016d', seq / ${PER_SESSION}), ${COPIED} FROM executions, numbers`,
          )
          .exec('PRAGMA wal_checkpoint(TRUNCATE)')
          .close();
      }
      await work(api);
    },
  );
}

function queries(api: Api, count: number): Record<'lookUp' | 'list', () => Promise<number>> {
  const pick = (limit: number, width: number): string => String(randomInt(limit)).padStart(width, '0');
  return {
    lookUp: () => time(() => api.get(`/api/v1/executions/exec_20260101_${pick(count, 8)}/result`)),
    list: () =>
      time(() =>
        api.get(`/api/v1/sessions/sess_${pick(count / PER_SESSION, 16)}/executions?status=completed`),
      ),
  };
}

export function history(backing: string): Promise<void> {
  return withHistory(backing, 100_000, (small) =>
    withHistory(backing, 1_000_000, async (large) => {
      const [few, many] = [queries(small, 100_000), queries(large, 1_000_000)];
      const series = await interleave(
        { rounds: 300, warmUp: 100 },
        { ...many, fewLookUp: few.lookUp, fewList: few.list },
      );
      report.holds(
        'A look-up among 1,000,000 executions, beside 100,000',
        series.lookUp,
        series.fewLookUp,
        0.5,
        1.5,
      );
      report.holds('A list among them', series.list, series.fewList, 0.5, 1.5);
      report.times('Common queries: those look-ups and lists', [...series.lookUp, ...series.list], 50);
    }),
  );
}
