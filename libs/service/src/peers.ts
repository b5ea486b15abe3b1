import { Agent, request, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { finished, type Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { Injectable } from '@nestjs/common';
import { addressOf, fromWireError, PaddockError, type ServiceName, type WireError } from '@paddock/contracts';
import { Bus, outgoingRequestId } from '@paddock/messaging';
import { Settings } from './settings';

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
        headers: {
          authorization: `Bearer ${this.settings.env.INTERNAL_API_TOKEN}`,
          'x-request-id': outgoingRequestId(),
          ...headers,
        },
      });
      outgoing.on('timeout', () => outgoing.destroy(new Error('The peer fell silent')));
      outgoing.on('error', (cause) => {
        reject(
          new PaddockError('unavailable', `The ${service} service cannot be reached.`, undefined, { cause }),
        );
      });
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

  private async addressOf(service: ServiceName, node?: string): Promise<string> {
    const key = `${service}/${node}`;
    const known = this.addresses.get(key);
    if (known && known.until > Date.now()) return known.url;
    const url = await this.bus.request(addressOf(service, { perNode: node !== undefined }), null, { node });
    this.addresses.set(key, { url, until: Date.now() + ADDRESS_LIFE_MS });
    return url;
  }
}
