import { CallbackClient } from './channel/callback-client';
import { commandRoutes } from './channel/command-routes';
import { serveCommands } from './channel/command-server';
import { JobQueue } from './jobs/job-queue';
import { log } from './log';
import { imageDefaults } from './machine/image-defaults';
import { stepAside } from './machine/prepare-machine';
import { Workload } from './machine/workload';
import { CONFINED_ARGUMENT, serveConfined } from './ports/confined-execd';
import { machineRole, sessionRole } from './roles';
import { Launcher } from './sandbox/launcher';
import { Workspace } from './workspace/workspace';

const workload = imageDefaults && new Workload(imageDefaults);
if (workload) stepAside();

if (workload && process.argv[2] === CONFINED_ARGUMENT) {
  void serveConfined(workload);
} else {
  const callbacks = new CallbackClient();
  const workspace = new Workspace(callbacks);
  const launcher = new Launcher(workload);
  const jobs = new JobQueue(launcher, workspace, callbacks);
  const role = workload ? machineRole(workload, callbacks) : sessionRole(jobs, callbacks);
  serveCommands(commandRoutes(role, launcher, jobs, workspace));
  log('Executor started');
}
