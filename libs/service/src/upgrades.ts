import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';

/** What a connection between two services is upgraded to, in order to carry raw bytes. */
export const TUNNEL_PROTOCOL = 'paddock-tunnel';

/** Each reads only as fast as the other writes. An orderly end is passed on as one, and so is a break. */
export function joinStreams(first: Duplex, second: Duplex): void {
  for (const stream of [first, second]) stream.on('error', () => undefined);
  for (const [from, to] of [
    [first, second],
    [second, first],
  ] as const) {
    const passBreak = (): void => {
      if (from.readableEnded) to.end(() => to.destroy());
      else to.destroy(new Error('The other side broke off'));
    };
    from.on('close', passBreak).pipe(to);
    if (from.destroyed) passBreak();
  }
}

export function refuseUpgrade(socket: Duplex, status: number, body: object): void {
  const text = JSON.stringify(body);
  const headers = `Connection: close\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(text)}`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${text}`, () =>
    socket.destroy(),
  );
}
