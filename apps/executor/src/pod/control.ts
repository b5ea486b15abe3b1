import { readdirSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { CONTROL_ROUTES, WORKSPACE_DIRECTORY, type PodUsage } from '@paddock/contracts/executor';
import { cgroupCpuNanoseconds, cgroupMemoryBytes, cgroupNumber } from '../cgroup';
import { folderSize } from './folder-size';
import { packLayer, unpackLayer } from './layer';

async function usage(): Promise<PodUsage> {
  return {
    cpuNanoseconds: cgroupCpuNanoseconds() ?? 0,
    memoryBytes: cgroupMemoryBytes() ?? 0,
    diskBytes: await folderSize(WORKSPACE_DIRECTORY),
    processes:
      cgroupNumber('pids.current') ??
      cgroupNumber('pids/pids.current') ??
      readdirSync('/proc').filter(Number).length,
    architecture: process.arch === 'x64' ? 'amd64' : process.arch,
  };
}

/** The kernel leaves out the caller and process 1. */
function signalOthers(signal: NodeJS.Signals): void {
  try {
    process.kill(-1, signal);
  } catch {
    // There are none.
  }
}

const ROUTES: Record<string, (request: IncomingMessage, response: ServerResponse) => unknown> = {
  [CONTROL_ROUTES.usage]: async (_request, response) => response.write(JSON.stringify(await usage())),
  [CONTROL_ROUTES.freeze]: () => signalOthers('SIGSTOP'),
  [CONTROL_ROUTES.thaw]: () => signalOthers('SIGCONT'),
  [CONTROL_ROUTES.pack]: async (request, response) => packLayer(await buffer(request), response),
  [CONTROL_ROUTES.unpack]: unpackLayer,
  [CONTROL_ROUTES.exit]: () => process.exit(),
};

async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
  try {
    await ROUTES[request.url ?? '']?.(request, response);
    response.end();
  } catch (error) {
    const reason = (error as Error).message.slice(-400);
    if (response.headersSent) response.addTrailers({ failure: encodeURIComponent(reason) });
    else response.writeHead(500).write(reason);
    response.end();
  }
}

export const controlServer = createServer(
  { requestTimeout: 0, keepAliveTimeout: 0 },
  (request, response) => void answer(request, response),
);
