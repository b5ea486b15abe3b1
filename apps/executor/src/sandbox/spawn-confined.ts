import { spawn, type ChildProcess } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { KIT, kitCommand, type Assignment } from '@paddock/contracts/executor';
import { channelKey } from '../pod/in-pod';
import { spawnUnconfined } from '../pod/spawn-unconfined';
import { confinedCommand, confinementOptions } from './confinement';
import { seccompFilter } from './seccomp-filter';

const [OPTIONS, FILTER] = [5, 6];
const filter = seccompFilter();

export function channelOf(child: ChildProcess, descriptor: number): Socket {
  return (child.stdio as unknown as Socket[])[descriptor] as Socket;
}

/** Starts a command in bubblewrap, with sockets at descriptors 3 and 4. `options` are more of bubblewrap's. In a pod, the pod is all that confines it. */
export function spawnConfined(
  assignment: Assignment,
  { command, options, env = {} }: { command: string[]; options: string[]; env?: Record<string, string> },
  outputs: [stdout: number | 'ignore', stderr: number | 'ignore'],
): ChildProcess {
  if (channelKey) return spawnUnconfined(assignment, { command, env }, outputs);
  const [loader = '', ...bubblewrap] = kitCommand(KIT.bubblewrap);
  const args = [...bubblewrap, '--args', String(OPTIONS), '--', ...confinedCommand(assignment, command)];
  const child = spawn(loader, args, {
    env: {},
    stdio: ['ignore', ...outputs, 'pipe', 'pipe', 'pipe', 'pipe'],
  });
  child.on('error', () => undefined);
  if (child.pid === undefined) throw new Error('bubblewrap could not be started');
  for (const descriptor of [3, OPTIONS, FILTER])
    channelOf(child, descriptor)
      .on('error', () => undefined)
      .resume();
  // While bubblewrap still waits for its options, so that all that it starts is killed before the executor is.
  writeFileSync(`/proc/${child.pid}/oom_score_adj`, '1000');
  const all = [
    ...confinementOptions({ ...assignment, env: { ...assignment.env, ...env } }),
    '--seccomp',
    String(FILTER),
    ...options,
  ];
  channelOf(child, FILTER).end(filter);
  channelOf(child, OPTIONS).end(all.map((option) => `${option}\0`).join(''));
  return child;
}
