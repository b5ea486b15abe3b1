import {
  EXECUTOR_ROUTES,
  type Assignment,
  type Delivery,
  type ExecutorHealth,
  type Job,
} from '@paddock/contracts/executor';
import type { JobQueue } from '../jobs/job-queue';
import { tunnelTo } from '../ports/tunnel';
import type { Role } from '../roles';
import type { Launcher } from '../sandbox/launcher';
import type { Workspace } from '../workspace/workspace';
import type { Routes } from './command-server';

export function commandRoutes(role: Role, launcher: Launcher, jobs: JobQueue, workspace: Workspace): Routes {
  return {
    [`GET ${EXECUTOR_ROUTES.health}`]: async (): Promise<ExecutorHealth> => ({
      status: 'healthy',
      running_execution_id: jobs.runningId,
    }),
    [`PUT ${EXECUTOR_ROUTES.assignment}`]: async ({ body }) => {
      const assignment = (await json(body)) as Assignment;
      workspace.quotaBytes = assignment.disk_bytes;
      await role.assign(assignment);
      launcher.assign(assignment);
      jobs.rehearse();
      return undefined;
    },
    [`POST ${EXECUTOR_ROUTES.executions}`]: async ({ body }) => void jobs.add((await json(body)) as Job),
    [`PUT ${EXECUTOR_ROUTES.file}`]: ({ query, headers, body }) =>
      workspace.deliver(query.get('path') ?? '', Number(headers['content-length']), body),
    [`POST ${EXECUTOR_ROUTES.confirm}`]: async ({ body }) =>
      void workspace.confirm((await json(body)) as Delivery),
    [`PUT ${EXECUTOR_ROUTES.restore}`]: async ({ body }) => void (await workspace.restore(body)),
    [`POST ${EXECUTOR_ROUTES.tunnel}`]: ({ query }) => tunnelTo(Number(query.get('port')), role.execd),
    [`GET ${EXECUTOR_ROUTES.output}`]: async () => ({ text: role.output() }),
    [`POST ${EXECUTOR_ROUTES.shutdown}`]: async () => void (await jobs.shutDown()),
  };
}

/** That of `stream/consumers` loads web streams first, which every sandbox's start would wait for. */
async function json(body: AsyncIterable<Buffer>): Promise<unknown> {
  const chunks: Buffer[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return JSON.parse(Buffer.concat(chunks).toString());
}
