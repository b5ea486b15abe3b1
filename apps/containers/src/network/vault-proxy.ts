import {
  createServer,
  request as plainRequest,
  type ClientRequest,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { Agent, request as secureRequest } from 'node:https';
import { pipeline, type Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { PaddockError, type Vault } from '@paddock/contracts';
import { mayConnect, mayResolve, normalizeName, secretHeadersFor } from '@paddock/egress';
import { endToEnd } from '@paddock/proxy';
import { refuseUpgrade } from '@paddock/service';
import type { CertificateAuthority } from './certificate-authority';
import type { DnsForwarder } from './dns-forwarder';
import { inTurns, onReply, reasonOf, type Fail } from './forwarding';
import { inBytes } from './in-bytes';
import { redact, redacting } from './redact';
import type { SandboxNetwork } from './sandbox-network';

const SPEAKER = 'credential vault';
const secureAgent = new Agent({ keepAlive: true, timeout: 4000 });

interface Forwarding {
  outgoing: ClientRequest;
  /** What must not come back in the reply. */
  secrets: string[];
}

/** Takes a sandbox's requests to the hosts that its vault has bindings for, and adds the secrets. */
export class VaultProxy {
  private readonly server: Server;

  constructor(
    private readonly network: SandboxNetwork,
    private readonly vault: () => Promise<Vault | null>,
    private readonly dns: DnsForwarder,
    private readonly authority: CertificateAuthority,
  ) {
    this.server = createServer({ requestTimeout: 0 })
      .on(
        'request',
        inTurns(this.forward.bind(this), (error) => [502, reasonOf(SPEAKER, error)]),
      )
      .on('upgrade', (request: IncomingMessage, socket: Duplex) => {
        const fail = (error: unknown): void =>
          refuseUpgrade(socket, 502, { message: reasonOf(SPEAKER, error) });
        this.upgrade(
          request,
          socket.on('error', () => undefined),
          fail,
        ).catch(fail);
      });
  }

  accept(stream: Duplex, secure: boolean): void {
    const far = inBytes(stream);
    if (!secure) return void this.server.emit('connection', far);
    const socket = new TLSSocket(far, {
      isServer: true,
      SNICallback: (name, done): void => {
        if (!mayResolve(this.network.record.config.policy, normalizeName(name)))
          return done(new Error('The name is denied'));
        this.authority.contextFor(normalizeName(name)).then((context) => done(null, context), done);
      },
    });
    this.server.emit(
      'connection',
      socket.on('error', () => socket.destroy()),
    );
  }

  async forward(request: IncomingMessage, response: ServerResponse, fail: Fail): Promise<void> {
    const { outgoing, secrets } = await this.open(
      request,
      request.headers['transfer-encoding'] ? ['Transfer-Encoding', 'chunked'] : [],
    );
    response.on('close', () => response.writableFinished || outgoing.destroy());
    onReply(outgoing, fail, (reply) => {
      if (secrets.length > 0 && (reply.headers['content-encoding'] ?? 'identity') !== 'identity')
        throw new PaddockError('invalid', 'The reply is compressed, and so cannot be checked for secrets.');
      response.writeHead(
        reply.statusCode ?? 502,
        endToEnd(reply, [])
          .flat()
          .map((text) => redact(text, secrets)),
      );
      pipeline(reply, redacting(secrets), response, () => undefined);
    });
    request.pipe(outgoing);
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, fail: Fail): Promise<void> {
    const { outgoing, secrets } = await this.open(request, [
      'Connection',
      'Upgrade',
      'Upgrade',
      request.headers.upgrade ?? '',
    ]);
    socket.on('close', () => outgoing.destroy());
    outgoing
      .on('error', fail)
      .on('response', ({ statusCode }) =>
        outgoing.destroy(new PaddockError('invalid', `The host refused the upgrade with ${statusCode}.`)),
      );
    outgoing.end().on('upgrade', (reply, far, head) => {
      const lines = reply.rawHeaders.map(
        (text, index) => redact(text, secrets) + (index % 2 === 0 ? ': ' : '\r\n'),
      );
      socket.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join('')}\r\n`, 'latin1');
      far.setTimeout(0).unshift(head);
      pipeline(socket, far, redacting(secrets), socket, () => undefined);
    });
  }

  /** The name in the request picks the secret, the address and the certificate alike, so no sandbox can send a secret elsewhere. */
  private async open(request: IncomingMessage, more: string[]): Promise<Forwarding> {
    const { method = '', url: path = '', headers } = request;
    const [scheme, port] =
      request.socket instanceof TLSSocket ? (['https', 443] as const) : (['http', 80] as const);
    const host = normalizeName((headers.host ?? '').replace(/:\d+$/, ''));
    if (!path.startsWith('/')) throw new PaddockError('invalid', 'The request must name a path.');
    const addresses = await this.dns.addressesOf(this.network, host);
    const address = addresses.find((each) => mayConnect(this.network.record.config.policy, host, each, port));
    if (!address) throw new PaddockError('invalid', 'The host has no address that the policy allows.');
    const vault = await this.vault();
    // Nobody would end a request whose caller has left during the look-ups.
    if (request.socket.destroyed) throw new PaddockError('invalid', 'The caller has left.');
    const added = vault ? secretHeadersFor(vault, { scheme, host, method, target: path }) : [];
    // A host that has been sent a secret may show it later, on any path. Compressed or in ranges, it would slip through.
    const secrets = vault?.credentials.map(({ value }) => value) ?? [];
    const dropped = [
      'host',
      'expect',
      'accept-encoding',
      ...(added.length > 0 ? ['range', 'if-range'] : []),
      ...added.map(([name]) => name.toLowerCase()),
    ];
    const options = {
      host: address,
      port,
      method,
      path,
      headers: [
        'Host',
        host,
        'Accept-Encoding',
        'identity',
        ...[...endToEnd(request, dropped), ...added].flat(),
        ...more,
      ] as never,
    };
    return {
      secrets,
      outgoing:
        scheme === 'https'
          ? secureRequest({ ...options, servername: host, agent: secureAgent })
          : plainRequest(options),
    };
  }
}
