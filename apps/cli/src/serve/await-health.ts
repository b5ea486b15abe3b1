import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

interface HealthReply {
  status: string;
  dependencies: Record<string, { status: string; detail?: string }>;
  warnings: string[];
}

const TELL_EVERY_MS = 10_000;

function ask(url: string): Promise<HealthReply | undefined> {
  return new Promise((resolve) => {
    const nothing = (): void => resolve(undefined);
    get(`${url}/health`, { agent: false, signal: AbortSignal.timeout(5000) }, (reply) => {
      json(reply).then((body) => resolve(body as HealthReply), nothing);
    }).on('error', nothing);
  });
}

/** Resolves with the server's warnings once it takes work. Until then it says now and then what it waits for. */
export async function awaitHealth(url: string, signal: AbortSignal): Promise<string[]> {
  for (let toldAt = Date.now(); ; await sleep(100, undefined, { signal })) {
    const health = await ask(url);
    if (health?.status === 'healthy') return health.warnings;
    if (Date.now() - toldAt < TELL_EVERY_MS) continue;
    toldAt = Date.now();
    const down = Object.entries(health?.dependencies ?? {}).filter(([, { status }]) => status !== 'up');
    console.log(
      `Waiting for ${down.map(([name, { detail }]) => `${name} (${detail})`).join(', ') || 'the API'}`,
    );
  }
}
