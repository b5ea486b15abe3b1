import { CallbackClient } from './channel/callback-client';
import { commandRoutes } from './channel/command-routes';
import { serveCommands } from './channel/command-server';
import { JobQueue } from './jobs/job-queue';
import { log } from './log';
import type { Workload } from './machine/workload';
import { CONFINED_ARGUMENT, serveConfined } from './ports/confined-execd';
import { machineRole, sessionRole } from './roles';
import type { Launcher } from './sandbox/launcher';
import { Workspace } from './workspace/workspace';

export function serve(launcher: Launcher, workload?: Workload): void {
  if (workload && process.argv[2] === CONFINED_ARGUMENT) return void serveConfined(workload);
  const callbacks = new CallbackClient();
  const workspace = new Workspace(callbacks);
  const jobs = new JobQueue(launcher, workspace, callbacks);
  const role = workload ? machineRole(workload, callbacks) : sessionRole(jobs, callbacks);
  serveCommands(commandRoutes(role, launcher, jobs, workspace));
  log('Executor started');
}
