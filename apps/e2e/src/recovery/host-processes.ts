import { readdirSync, readFileSync } from 'node:fs';

function pidsWhere(matches: (read: (file: string) => string) => boolean): number[] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .filter((pid) => {
      try {
        return matches((file) => readFileSync(`/proc/${pid}/${file}`, 'utf8'));
      } catch {
        return false;
      }
    })
    .map(Number);
}

function only(pids: number[], what: string): number {
  if (pids.length !== 1) throw new Error(`Expected one ${what}, and found ${pids.length}`);
  return pids[0];
}

/** A service, or `nats`, of the server that keeps its data in this folder, and of no other. */
export function servicePid(dataDirectory: string, service: string): number {
  const pids = pidsWhere((read) =>
    service === 'nats'
      ? read('comm') === 'nats-server\n' && read('cmdline').includes(dataDirectory)
      : read('cmdline').includes(`/${service}/main.js`) &&
        read('environ').split('\0').includes(`PADDOCK_DATA_DIR=${dataDirectory}`),
  );
  return only(pids, service);
}

export function containerPids(containerId: string): number[] {
  return pidsWhere((read) => read('cgroup').includes(containerId) && read('cmdline') !== '');
}

export function executorPid(containerId: string): number {
  const isExecutor = (cmdline: string) =>
    cmdline.includes('executor/main.js') && !cmdline.includes('/init\0');
  return only(
    pidsWhere((read) => read('cgroup').includes(containerId) && isExecutor(read('cmdline'))),
    'executor',
  );
}
