import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const BAND = 2500;
/** Each of Jest's workers has a band, or two could be given a port that neither has bound yet. */
const first = 12_000 + BAND * (Number(process.env['JEST_WORKER_ID'] ?? 0) % 8);
const given = new Set<number>();

/** From below the range that the kernel hands out, so that no connection takes it before or between its uses. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(first, first + BAND);
    if (given.has(port)) continue;
    given.add(port);
    const server = createServer();
    if (!(await once(server.listen(port, '127.0.0.1'), 'listening').catch(() => undefined))) continue;
    await once(server.close(), 'close');
    return port;
  }
}

export async function assertListening(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect').finally(() => socket.destroy());
}
