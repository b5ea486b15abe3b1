import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A process may end at any moment, which takes its files with it. */
function readProcessFile(pid: string | number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

function processIds(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

/** Processes that a test has named with `exec -a`. The host sees those of every sandbox. */
export function findHostProcesses(name: string): number[] {
  return processIds().filter((pid) => readProcessFile(pid, 'cmdline').startsWith(`${name}\0`));
}

export function countHostProcesses(name: string): number {
  return findHostProcesses(name).length;
}

function statusField(pid: number, name: string): number {
  return Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(readProcessFile(pid, 'status'))?.[1]);
}

/** The nearest ancestor of a sandboxed process that runs the executor's bundle. */
export function executorAbove(pid: number): number {
  for (let parent = statusField(pid, 'PPid'); parent > 1; parent = statusField(parent, 'PPid')) {
    if (/executor[^\0]*\.c?js\0/.test(readProcessFile(parent, 'cmdline'))) return parent;
  }
  throw new Error(`Process ${pid} has no executor among its ancestors.`);
}

export function privateMemoryMib(pid: number): number {
  return statusField(pid, 'RssAnon') / 1024;
}

export function peakMemoryMib(pid: number): number {
  return statusField(pid, 'VmHWM') / 1024;
}

export function countOpenFiles(pid: number): number {
  return readdirSync(`/proc/${pid}/fd`).length;
}

/** The files that hold a workspace's bytes where objects are kept in a folder. With S3 there are none. */
export function storedObjects(dataDirectory: string, sessionId: string): string[] {
  const folder = join(dataDirectory, 'objects', 'workspaces', sessionId);
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => entry.name)
    .sort();
}

/** Until it runs its own program, a child looks like its parent. */
function only(matches: number[], what: string): number {
  const pids = matches.filter((pid) => {
    const parent = statusField(pid, 'PPid');
    return !Number.isNaN(parent) && !matches.includes(parent);
  });
  if (pids.length !== 1) throw new Error(`Expected one ${what}, and found ${pids.length}`);
  return pids[0];
}

/** A service, or `nats`, of the server that keeps its data in this folder, and of no other. */
export function servicePid(dataDirectory: string, service: string): number {
  const pids = processIds().filter((pid) =>
    service === 'nats'
      ? readProcessFile(pid, 'comm') === 'nats-server\n' &&
        readProcessFile(pid, 'cmdline').includes(dataDirectory)
      : readProcessFile(pid, 'cmdline').includes(`/${service}/main.js`) &&
        readProcessFile(pid, 'environ').split('\0').includes(`PADDOCK_DATA_DIR=${dataDirectory}`),
  );
  return only(pids, service);
}

export function commandLineOf(pid: number): string {
  return readProcessFile(pid, 'cmdline');
}

/** Under every runtime, a container's mounts name a folder that has its id. */
export function containerPids(containerId: string): number[] {
  return processIds().filter((pid) =>
    new RegExp(`${containerId}/channel /\\.paddock/| /\\.paddock/kit .*${containerId}/volumes/kit `).test(
      readProcessFile(pid, 'mountinfo'),
    ),
  );
}

export function executorPid(containerId: string): number {
  const isExecutor = (command: string) =>
    command.includes('executor/main.js') && !command.includes('/init\0');
  return only(
    containerPids(containerId).filter((pid) => isExecutor(commandLineOf(pid))),
    'executor',
  );
}
