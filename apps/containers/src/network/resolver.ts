import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { getServers } from 'node:dns';
import { on } from 'node:events';
import { connect, isIPv6 } from 'node:net';
import { Injectable } from '@nestjs/common';
import { PaddockError } from '@paddock/contracts';
import { Settings } from '@paddock/service';
import {
  decode,
  encode,
  RECURSION_DESIRED,
  streamDecode,
  streamEncode,
  type DecodedPacket,
  type Packet,
  type RecordType,
} from 'dns-packet';

const ANSWER_MS = 2000;

interface Server {
  host: string;
  port: number;
}

function parseServer(text: string): Server {
  const [, host = text, port = 53] = /^\[(.+)\]:(\d+)$/.exec(text) ?? /^([^:]+):(\d+)$/.exec(text) ?? [];
  return { host, port: Number(port) };
}

/** Asks the node's DNS servers. A query is made anew from a name and a type, so nothing else of a sandbox's goes out in it. */
@Injectable()
export class Resolver {
  constructor(private readonly settings: Settings) {}

  async ask(name: string, type: RecordType): Promise<DecodedPacket> {
    const { PADDOCK_DNS_SERVERS: chosen } = this.settings.env;
    const query: Packet = {
      type: 'query',
      id: randomInt(65_536),
      flags: RECURSION_DESIRED,
      questions: [{ name, type }],
    };
    let cause: unknown;
    for (const server of (chosen.length > 0 ? chosen : getServers()).map(parseServer)) {
      try {
        const reply = await overUdp(server, query);
        return reply.flag_tc ? await overTcp(server, query) : reply;
      } catch (error) {
        cause = error;
      }
    }
    throw new PaddockError('unavailable', 'No DNS server answers.', undefined, { cause });
  }
}

async function overUdp({ host, port }: Server, query: Packet): Promise<DecodedPacket> {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    const replies = on(socket, 'message', { signal: AbortSignal.timeout(ANSWER_MS) }) as AsyncIterable<
      [Buffer]
    >;
    socket.on('connect', () => socket.send(encode(query))).connect(port, host);
    for await (const [bytes] of replies) if (bytes.readUInt16BE() === query.id) return decode(bytes);
    throw new Error('The server did not answer');
  } finally {
    socket.close();
  }
}

async function overTcp(server: Server, query: Packet): Promise<DecodedPacket> {
  const socket = connect({ ...server, signal: AbortSignal.timeout(ANSWER_MS) });
  socket.write(streamEncode(query));
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length >= 2 && bytes.length >= 2 + bytes.readUInt16BE())
      return streamDecode(bytes) as DecodedPacket;
  }
  throw new Error('The server hung up');
}
