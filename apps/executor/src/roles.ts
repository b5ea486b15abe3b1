import type { Assignment } from '@paddock/contracts/executor';
import type { CallbackClient } from './channel/callback-client';
import type { JobQueue } from './jobs/job-queue';
import { Entrypoints } from './machine/entrypoints';
import { prepareMachine } from './machine/prepare-machine';
import type { Workload } from './machine/workload';
import { ConfinedExecd } from './ports/confined-execd';
import { tunnelToServer, type Tunnel } from './ports/tunnel';

/** What differs between the executor of a session and that of a machine. */
export interface Role {
  assign(assignment: Assignment): void;
  /** A connection to OpenSandbox's API. */
  execd(): Promise<Tunnel>;
  output(): string;
}

export function sessionRole(jobs: JobQueue): Role {
  const execd = new ConfinedExecd(() => jobs.saveSoon());
  let current: Assignment;
  return {
    assign: (assignment) => (current = assignment),
    execd: () => execd.tunnel(current),
    output: () => '',
  };
}

export function machineRole(workload: Workload, callbacks: CallbackClient): Role {
  const entrypoints = new Entrypoints(workload, callbacks);
  let execd: Promise<Tunnel>;
  return {
    assign(assignment): void {
      if (execd === undefined) prepareMachine(workload);
      workload.variables = assignment.env;
      entrypoints.start(assignment.entrypoints);
      // Loaded only here, since a session's executor should be small.
      execd ??= import('./execd/server.js').then(({ createExecd }) => tunnelToServer(createExecd(workload)));
    },
    execd: () => execd,
    output: () => entrypoints.output,
  };
}
