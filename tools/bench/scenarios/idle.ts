import { setTimeout as sleep } from 'node:timers/promises';
import { startNetworkNamespace } from '@paddock/testing';
import type { Api } from '../api';
import { report } from '../report';
import { inLanes } from '../series';
import { allProcesses, cpuSeconds, megabytes, processFile, servicesOf, withServer } from '../servers';

const EACH = 20;
/** By then a session has dropped the process that waited for its next execution. */
const IDLE_MS = 65_000;

const sum = (amounts: number[]): number => amounts.reduce((total, amount) => total + amount, 0);

/** All that is in their cgroups, and the process that gives each its network. */
async function processesOf(api: Api, dataDirectory: string, sessions: string[]): Promise<number[]> {
  const ids = await Promise.all(
    sessions.map(async (id) => (await api.get(`/api/v1/sessions/${id}`)).container_id),
  );
  const uplinks = ids.flatMap(
    (id) =>
      /\d+/.exec(
        processFile(process.pid, `root${dataDirectory}/node/runtime/shared/containers/${id}/uplink.json`),
      ) ?? [],
  );
  return [
    ...allProcesses().filter((pid) => ids.some((id) => processFile(pid, 'cgroup').includes(id))),
    ...uplinks.map(Number),
  ];
}

export async function idle(backing: string): Promise<void> {
  await idleServer(backing);
  await idleSandboxes();
}

function idleServer(backing: string): Promise<void> {
  return withServer({ backing }, async (_api, server) => {
    const own = [server.pid(), ...servicesOf(server).values()];
    await sleep(5000);
    const before = sum(own.map(cpuSeconds));
    await sleep(10_000);
    report.amount('paddock serve, idle: CPU', (sum(own.map(cpuSeconds)) - before) * 10, '% of a core');
    report.amount('paddock serve, idle: memory (PSS)', sum(own.map((pid) => megabytes(pid, 'Pss'))), 'MB');
  });
}

/** In a network namespace of its own, so that they can have their network and yet reach nothing. No backing has a part in this. */
async function idleSandboxes(): Promise<void> {
  const network = await startNetworkNamespace();
  await withServer({ backing: 'sqlite', network }, async (api, server) => {
    const kinds = {
      session: await inLanes(EACH, 2, () => api.started()),
      'sandbox with its network': await inLanes(EACH, 2, () => api.sandbox()),
    };
    const each = async (sessions: string[]): Promise<number> =>
      sum((await processesOf(api, server.dataDirectory, sessions)).map((pid) => megabytes(pid, 'Pss'))) /
      EACH;
    report.amount('Memory of a session in use (PSS)', await each(kinds.session), 'MB');
    await sleep(IDLE_MS);
    for (const [kind, sessions] of Object.entries(kinds))
      report.amount(`Memory of an idle ${kind} (PSS)`, await each(sessions), 'MB', { most: 12 });
  }).finally(network.stop);
}
