import type { Server } from 'node:http';
import { isIPv6, type AddressInfo, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { PaddockError } from '@paddock/contracts';

export interface Listener {
  host: string;
  port: number;
}

/** The server's own list leaves out those that were upgraded, and yet it waits for them to close. */
const connections = new WeakMap<Server, Set<Socket>>();

/** Listens, and returns the URL at which other services reach the server. */
export async function listen(app: NestExpressApplication, { host, port }: Listener): Promise<string> {
  const server: Server = app.getHttpServer();
  // Longer than any client of ours, and than the usual load balancer, keeps an idle connection.
  server.keepAliveTimeout = 75_000;
  // The time for a request to arrive: a 100 MiB upload may come over a slow line.
  server.requestTimeout = 3600_000;
  const sockets = new Set<Socket>();
  connections.set(server, sockets);
  server.on('connection', (socket: Socket) =>
    sockets.add(socket.once('close', () => sockets.delete(socket))),
  );
  await app.listen(port, host).catch((error: NodeJS.ErrnoException) => {
    throw error.syscall
      ? new PaddockError('invalid', `Cannot listen on ${host}:${port} (${error.code}).`)
      : error;
  });
  const bound = server.address() as AddressInfo;
  const address = ['0.0.0.0', '::'].includes(bound.address) ? outwardAddress() : bound.address;
  return `http://${isIPv6(address) ? `[${address}]` : address}:${bound.port}`;
}

function outwardAddress(): string {
  // Under `paddock serve`, which holds the other end of this channel, every peer is on this host.
  if (process.connected) return '127.0.0.1';
  const addresses = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return addresses.find(({ family, internal }) => family === 'IPv4' && !internal)?.address ?? '127.0.0.1';
}

/** Takes no new connection, gives the requests under way a while to end, and then cuts the rest. */
export async function stopListening(server: Server, graceMs: number): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  const closingIdle = setInterval(() => server.closeIdleConnections(), 50);
  await Promise.race([closed, sleep(graceMs, undefined, { ref: false })]);
  clearInterval(closingIdle);
  for (const socket of connections.get(server) ?? []) socket.destroy();
}
