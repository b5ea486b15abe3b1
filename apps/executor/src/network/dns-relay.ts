import { createSocket } from 'node:dgram';
import { createServer } from 'node:net';
import { CALLBACK_ROUTES, NETWORK_PORTS } from '@paddock/contracts/executor';
import type { CallbackClient } from '../channel/callback-client';

const PARALLEL_QUERIES = 64;
const UDP_BYTES = 512;
const [HEADER_BYTES, TRUNCATED] = [12, 0x02];

/** Only the header and the question, with the flag that sends a client to TCP. */
function truncated(reply: Buffer): Buffer {
  const short = Buffer.from(reply.subarray(0, reply.indexOf(0, HEADER_BYTES) + 5)).fill(0, 6, HEADER_BYTES);
  short.writeUInt8(short.readUInt8(2) | TRUNCATED, 2);
  return short;
}

/** The firewall sends every DNS query here, and this passes it to the node, which decides. */
export function relayDns(callbacks: CallbackClient, host: string): Promise<unknown>[] {
  let waiting = 0;
  const ask = async (query: Buffer): Promise<Buffer | undefined> => {
    if (waiting >= PARALLEL_QUERIES) return undefined;
    waiting += 1;
    const reply = await callbacks
      .tryOnce({ path: CALLBACK_ROUTES.dns, headers: {}, body: () => [query] })
      .finally(() => (waiting -= 1));
    return reply?.status === 200 ? Buffer.from(reply.text, 'base64') : undefined;
  };
  const udp = createSocket(host.includes(':') ? 'udp6' : 'udp4').on('message', (query, from) => {
    void ask(query).then(
      (reply) =>
        reply && udp.send(reply.length > UDP_BYTES ? truncated(reply) : reply, from.port, from.address),
    );
  });
  const tcp = createServer((socket) => {
    let bytes = Buffer.alloc(0);
    socket.setTimeout(10_000, () => socket.destroy()).on('error', () => undefined);
    socket.on('data', (chunk: Buffer) => {
      for (
        bytes = Buffer.concat([bytes, chunk]);
        bytes.length >= 2 && bytes.length >= 2 + bytes.readUInt16BE();
        bytes = bytes.subarray(2 + bytes.readUInt16BE())
      ) {
        void ask(bytes.subarray(2, 2 + bytes.readUInt16BE())).then((reply) =>
          reply
            ? socket.write(Buffer.concat([Buffer.of(reply.length >> 8, reply.length & 255), reply]))
            : socket.destroy(),
        );
      }
    });
  });
  return [
    new Promise((resolve) =>
      udp.on('error', resolve).bind(NETWORK_PORTS.dns, host, () => resolve(undefined)),
    ),
    new Promise((resolve) =>
      tcp.on('error', resolve).listen(NETWORK_PORTS.dns, host, () => resolve(undefined)),
    ),
  ];
}
