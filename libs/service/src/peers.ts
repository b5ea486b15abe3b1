import { Agent, request, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { finished, type Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { Injectable } from '@nestjs/common';
import { addressOf, fromWireError, PaddockError, type ServiceName, type WireError } from '@paddock/contracts';
import { Bus, outgoingRequestId } from '@paddock/messaging';
import { Settings } from './settings';
import { TUNNEL_PROTOCOL } from './upgrades';

export interface PeerCall {
  service: ServiceName;
  node?: string;
  method: 'GET' | 'POST' | 'PUT';
  path: string;
  query?: Record<string, string | undefined>;
  headers?: OutgoingHttpHeaders;
  body?: Readable;
}

/** Short, so that a replica that has died is soon forgotten and the load spreads over those that live. */
const ADDRESS_LIFE_MS = 1000;
const SILENCE_LIMIT_MS = 120_000;
const TUNNEL_MS = 30_000;

function unreachable(service: ServiceName, cause: Error): PaddockError {
  return new PaddockError('unavailable', `The ${service} service cannot be reached.`, undefined, { cause });
}

/** Streams bodies to and from other services over their internal HTTP servers. */
@Injectable()
export class Peers {
  private readonly agent = new Agent({ keepAlive: true, timeout: 30_000, noDelay: true });
  private readonly addresses = new Map<string, { url: string; until: number }>();

  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  /** Throws what the peer threw, unless it succeeded. */
  async call(call: PeerCall): Promise<IncomingMessage> {
    const response = await this.send(call);
    if ((response.statusCode ?? 500) < 300) return response;
    throw fromWireError((await json(response)) as WireError);
  }

  /** Resolves with the peer's reply, whatever its status. A failure leaves the body open, for its owner to answer. */
  async send({ service, node, method, path, query = {}, headers, body }: PeerCall): Promise<IncomingMessage> {
    body?.on('error', () => undefined);
    const url = new URL(path, await this.addressOf(service, node));
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, value);
    return new Promise((resolve, reject) => {
      const outgoing = request(url, {
        method,
        agent: this.agent,
        timeout: SILENCE_LIMIT_MS,
        headers: { ...this.ownHeaders(), ...headers },
      });
      outgoing.on('timeout', () => outgoing.destroy(new Error('The peer fell silent')));
      outgoing.on('error', (cause) => reject(unreachable(service, cause)));
      outgoing.on('response', (response) => {
        // A peer that answers early has refused the rest of the body.
        response.once('end', () => outgoing.writableEnded || outgoing.destroy());
        resolve(response);
      });
      if (!body) return void outgoing.end();
      body.pipe(outgoing);
      finished(body, { writable: false }, (cause) => {
        if (!cause) return;
        reject(cause instanceof PaddockError ? cause : new PaddockError('invalid', 'The body was cut off.'));
        outgoing.destroy();
      });
    });
  }

  /** A connection of its own that carries raw bytes. Throws what the peer threw. */
  async tunnel({ service, node, path }: Pick<PeerCall, 'service' | 'node' | 'path'>): Promise<Socket> {
    const url = new URL(path, await this.addressOf(service, node));
    const headers = { ...this.ownHeaders(), connection: 'Upgrade', upgrade: TUNNEL_PROTOCOL };
    return new Promise((resolve, reject) => {
      const outgoing = request(url, { headers, agent: false, timeout: TUNNEL_MS });
      outgoing
        .on('timeout', () => outgoing.destroy(new Error('The peer fell silent')))
        .on('error', (cause) => reject(unreachable(service, cause)))
        .on(
          'response',
          (refusal) => void json(refusal).then((wire) => reject(fromWireError(wire as WireError)), reject),
        )
        .on('upgrade', (_reply, socket: Socket, head) => {
          socket.setTimeout(0).setNoDelay().unshift(head);
          resolve(socket);
        })
        .end();
    });
  }

  private ownHeaders(): OutgoingHttpHeaders {
    return {
      authorization: `Bearer ${this.settings.env.INTERNAL_API_TOKEN}`,
      'x-request-id': outgoingRequestId(),
    };
  }

  private async addressOf(service: ServiceName, node?: string): Promise<string> {
    const key = `${service}/${node}`;
    const known = this.addresses.get(key);
    if (known && known.until > Date.now()) return known.url;
    const url = await this.bus.request(addressOf(service, { perNode: node !== undefined }), null, { node });
    this.addresses.set(key, { url, until: Date.now() + ADDRESS_LIFE_MS });
    return url;
  }
}
