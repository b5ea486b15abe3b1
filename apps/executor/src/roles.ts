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
  assign(assignment: Assignment): Promise<void>;
  /** A connection to OpenSandbox's API. */
  execd(): Promise<Tunnel>;
  output(): string;
}

/** Resolves once the container's programs can look up names. Loaded late, so that one with no network pays nothing. */
function networkJoiner(
  callbacks: CallbackClient,
  workload?: Workload,
): (assignment: Assignment) => Promise<void> {
  let joined: Promise<void> | undefined;
  return async ({ network }) => {
    if (network)
      await (joined ??= import('./network/join-network.js').then(({ joinNetwork }) =>
        joinNetwork(callbacks, network, workload),
      ));
  };
}

export function sessionRole(jobs: JobQueue, callbacks: CallbackClient): Role {
  const join = networkJoiner(callbacks);
  const execd = new ConfinedExecd(() => jobs.saveSoon());
  let current: Assignment;
  return {
    assign: (assignment) => join((current = assignment)),
    execd: () => execd.tunnel(current),
    output: () => '',
  };
}

export function machineRole(workload: Workload, callbacks: CallbackClient): Role {
  const entrypoints = new Entrypoints(workload, callbacks);
  const join = networkJoiner(callbacks, workload);
  let execd: Promise<Tunnel>;
  return {
    async assign(assignment): Promise<void> {
      if (execd === undefined) prepareMachine(workload);
      await join(assignment);
      workload.variables = assignment.env;
      workload.memoryBytes = assignment.memory_bytes;
      entrypoints.start(assignment.entrypoints);
      // Loaded only here, since a session's executor should be small.
      execd ??= import('./execd/server.js').then(({ createExecd }) => tunnelToServer(createExecd(workload)));
    },
    execd: () => execd,
    output: () => entrypoints.output,
  };
}
