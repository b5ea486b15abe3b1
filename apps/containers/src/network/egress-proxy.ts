import { once } from 'node:events';
import { createServer, request as plainRequest, type IncomingMessage, type ServerResponse } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { pipeline, type Duplex } from 'node:stream';
import { PaddockError, toWireError } from '@paddock/contracts';
import { isClosed, matchesHost, mayConnect, normalizeName, toRange, type Firewall } from '@paddock/egress';
import { endToEnd } from '@paddock/proxy';
import { joinStreams, refuseUpgrade } from '@paddock/service';
import type { DnsForwarder } from './dns-forwarder';
import type { Enforcer } from './enforcer';
import { inTurns, onReply, reasonOf, type Fail } from './forwarding';
import { inBytes } from './in-bytes';
import type { SandboxNetwork } from './sandbox-network';
import type { VaultProxy } from './vault-proxy';

const SPEAKER = 'egress proxy';
const CONNECT_MS = 30_000;

interface Target {
  /** Unset if it was given as an address. */
  name?: string;
  address: string;
  port: number;
}

/** An HTTP proxy: the only way out of a pod that has a policy. It is reached through the pod's channel. */
export class EgressProxy implements Enforcer {
  /** Set before the first connection comes. */
  parts!: { network: SandboxNetwork; vault?: VaultProxy };
  private firewall?: Firewall;
  private readonly open = new Map<Socket, Target>();
  private readonly server = createServer({ requestTimeout: 0 })
    .on(
      'request',
      inTurns(this.forward.bind(this), (error) => [statusFor(error), reasonOf(SPEAKER, error)]),
    )
    .on('connect', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
      socket.on('error', () => undefined).unshift(head);
      this.tunnel(request, socket).catch((error: unknown) =>
        refuseUpgrade(socket, statusFor(error), { message: reasonOf(SPEAKER, error) }),
      );
    });

  constructor(private readonly dns: DnsForwarder) {}

  accept(stream: Duplex): void {
    this.server.emit('connection', inBytes(stream));
  }

  /** Connections that are open are judged again. */
  async enforce(firewall: Firewall, save: () => Promise<void>): Promise<void> {
    if (firewall.config.revision !== this.firewall?.config.revision) await save();
    this.firewall = firewall;
    for (const [socket, target] of this.open) if (!this.allows(target)) socket.destroy();
  }

  async connect(): Promise<void> {
    // The channel is its way out, and is there already.
  }

  private async tunnel({ url = '' }: IncomingMessage, caller: Duplex): Promise<void> {
    const [, host = '', port = ''] = /^(.+):(\d{1,5})$/.exec(url) ?? [];
    const vault = ['80', '443'].includes(port) ? this.vaultFor(host) : undefined;
    const far = vault ?? (await this.dial(host, Number(port)));
    caller.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    if ('pipe' in far) joinStreams(caller, far);
    else far.accept(caller, port === '443');
  }

  private async forward(request: IncomingMessage, response: ServerResponse, fail: Fail): Promise<void> {
    const [, authority = '', path = ''] =
      /^http:\/\/([^/?#@]+)((?:[/?].*)?)$/is.exec(request.url ?? '') ?? [];
    if (!URL.canParse(`http://${authority}`))
      throw new PaddockError('invalid', 'The request must name an http URL.');
    const { hostname, port, host } = new URL(`http://${authority}`);
    Object.assign(request, { url: path.replace(/^\/?/, '/') }).headers.host = host;
    const vault = port ? undefined : this.vaultFor(hostname);
    if (vault) return vault.forward(request, response, fail);
    const socket = await this.dial(hostname, Number(port || 80));
    const headers = ['Host', host, 'Connection', 'close', ...endToEnd(request, ['host']).flat()];
    if (request.headers['transfer-encoding']) headers.push('Transfer-Encoding', 'chunked');
    const outgoing = plainRequest({
      method: request.method,
      path: request.url,
      headers: headers as never,
      createConnection: () => socket,
    });
    onReply(outgoing, fail, (reply) => {
      response.writeHead(reply.statusCode ?? 502, endToEnd(reply, []).flat());
      pipeline(reply, response, () => undefined);
    });
    if (response.destroyed) socket.destroy();
    response.on('close', () => socket.destroy());
    request.pipe(outgoing);
  }

  private vaultFor(host: string): VaultProxy | undefined {
    const { network, vault } = this.parts;
    return network.record.config.vault_hosts?.some((bound) => matchesHost(bound, normalizeName(host)))
      ? vault
      : undefined;
  }

  /** It dials the very address that it has judged, so a name cannot be turned elsewhere in between. */
  private async dial(host: string, port: number): Promise<Socket> {
    const { network } = this.parts;
    const literal = host.replace(/^\[|\]$/g, '');
    const name = isIP(literal) ? undefined : normalizeName(host);
    const addresses =
      name === undefined
        ? [toRange(literal)?.split('/')[0] ?? '']
        : await this.dns.addressesOf(network, name);
    const target = addresses.map((address) => ({ name, address, port })).find((each) => this.allows(each));
    if (!target) {
      if (addresses[0]) network.denials.add('address', `${addresses[0]} tcp/${port}`);
      throw new PaddockError('invalid', 'The host has no address that the policy allows.');
    }
    const socket = connect({ host: target.address, port, noDelay: true, allowHalfOpen: true });
    this.open.set(
      socket.on('error', () => undefined).on('close', () => this.open.delete(socket)),
      target,
    );
    await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_MS) }).catch((error: unknown) => {
      socket.destroy();
      throw error;
    });
    return socket;
  }

  private allows({ name, address, port }: Target): boolean {
    const { firewall } = this;
    if (!firewall || !isIP(address) || !(port > 0 && port < 65_536) || isClosed(firewall.boundary, address))
      return false;
    return mayConnect(firewall.config.policy, name, address, port);
  }
}

function statusFor(error: unknown): number {
  return toWireError(error).kind === 'invalid' ? 403 : 502;
}
