import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** Listens for a moment, and returns the port that it got. It throws what a server would. */
export async function tryPort(host: string, port: number): Promise<number> {
  const server = createServer();
  await once(server.listen(port, host), 'listening');
  const bound = (server.address() as AddressInfo).port;
  await once(server.close(), 'close');
  return bound;
}
