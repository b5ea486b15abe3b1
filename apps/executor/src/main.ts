import { CallbackClient } from './channel/callback-client';
import { serveCommands } from './channel/command-server';
import { commandRoutes } from './channel/command-routes';
import { JobQueue } from './jobs/job-queue';
import { log } from './log';
import { Launcher } from './sandbox/launcher';
import { Workspace } from './workspace/workspace';

const callbacks = new CallbackClient();
const workspace = new Workspace(callbacks);
const launcher = new Launcher();

serveCommands(commandRoutes(launcher, new JobQueue(launcher, workspace, callbacks), workspace));
log('Executor started');
