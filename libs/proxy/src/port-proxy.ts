import {
  request as httpRequest,
  type ClientRequest,
  type IncomingMessage,
  type ServerResponse,
} from 'node:http';
import { pipeline, type Duplex } from 'node:stream';
import { Injectable } from '@nestjs/common';
import {
  EGRESS_PORT,
  EXECD_PORT,
  isErrorOfKind,
  PaddockError,
  Sandboxes,
  type SandboxRoute,
} from '@paddock/contracts';
import { Bus, log } from '@paddock/messaging';
import { discardBody, joinStreams, Peers, refuseUpgrade, Settings, wakeSandbox } from '@paddock/service';
import { AccessListener } from './access-listener';
import { assertCredentials, liftCredentials } from './credentials';
import type { Destination } from './destination';
import { EgressApi } from './egress-api';
import { requestHeaders, responseHeaders } from './headers';
import { HttpRefusal, openSandboxError, statusOf } from './proxy-error';
import { TunnelAgent, type TunnelOptions } from './tunnel-agent';

/** From the end of a request to the start of its reply. The reply may then last for ever. */
const SILENCE_MS = 300_000;

interface Answer {
  reply: IncomingMessage;
  /** If the server has switched protocols. */
  socket?: Duplex;
}

/** Carries HTTP and WebSockets to a port in a sandbox. `locate` throws for a request that must go nowhere. */
@Injectable()
export class PortProxy {
  private readonly execd: TunnelAgent;
  /** Below the five seconds for which most servers keep a connection. */
  private readonly others: TunnelAgent;

  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly egress: EgressApi,
    private readonly listener: AccessListener,
    peers: Peers,
  ) {
    this.execd = new TunnelAgent(peers, 30_000);
    this.others = new TunnelAgent(peers, 1500);
  }

  async forward(
    request: IncomingMessage,
    response: ServerResponse,
    locate: () => Destination,
  ): Promise<void> {
    try {
      const destination = locate();
      const route = await this.admit(request, destination);
      if (destination.port === EGRESS_PORT)
        return sendJson(response, ...(await this.egress.answer(destination.id, request, destination.path)));
      const { reply } = await this.send(request, destination, route, response);
      for (const [name, value] of responseHeaders(reply, destination)) response.appendHeader(name, value);
      response.writeHead(reply.statusCode ?? 502);
      // The first bytes of a stream may be long in coming.
      if (reply.readableLength === 0 && !reply.complete) response.flushHeaders();
      pipeline(reply, response, () => discardBody(request));
    } catch (error) {
      if (statusOf(error) === 500) log.error({ err: error }, 'A request was not passed on');
      for (const name of response.getHeaderNames()) if (name !== 'x-request-id') response.removeHeader(name);
      sendJson(response, statusOf(error), openSandboxError(error));
      discardBody(request);
    }
  }

  async upgrade(
    request: IncomingMessage,
    caller: Duplex,
    head: Buffer,
    locate: () => Destination,
  ): Promise<void> {
    caller.on('error', () => undefined);
    liftCredentials(request);
    try {
      const destination = locate();
      const route = await this.admit(request, destination);
      if (destination.port === EGRESS_PORT) throw new PaddockError('invalid', 'That port takes no upgrade.');
      const { reply, socket } = await this.send(request, destination, route, caller, request.headers.upgrade);
      const connection = socket
        ? `Connection: Upgrade\r\nUpgrade: ${reply.headers.upgrade}`
        : 'Connection: close';
      const lines = responseHeaders(reply, destination).map(([name, value]) => `${name}: ${value}\r\n`);
      caller.write(
        `HTTP/1.1 ${reply.statusCode} ${reply.statusMessage}\r\n${lines.join('')}${connection}\r\n\r\n`,
        'latin1',
      );
      if (!socket) return void pipeline(reply, caller, () => caller.destroy());
      caller.unshift(head);
      joinStreams(caller, socket);
    } catch (error) {
      refuseUpgrade(caller, statusOf(error), openSandboxError(error));
    }
  }

  private async admit(
    { headers }: IncomingMessage,
    { id, port, path, signature }: Destination,
  ): Promise<SandboxRoute> {
    const route = await this.bus.request(Sandboxes.route, { id });
    assertCredentials(
      this.settings.env.INTERNAL_API_TOKEN,
      { id, port, secure: route.secure_access },
      headers,
      signature,
    );
    if (route.renews_on_access) this.listener.accessed(id, port, path);
    return route;
  }

  /** Wakes a sandbox that was paused for being idle, and keeps it from being idle until the caller has left. */
  private async awake(
    id: string,
    route: SandboxRoute,
    caller: ServerResponse | Duplex,
  ): Promise<SandboxRoute> {
    if (route.asleep) route = await wakeSandbox(this.bus, id, () => !caller.destroyed);
    if (route.idle_seconds && !caller.destroyed) {
      // If a touch came too late, the sandbox is frozen with this request in it.
      const touch = (): void =>
        void this.bus
          .request(Sandboxes.route, { id })
          .then(({ asleep }) => (asleep ? this.bus.request(Sandboxes.wake, { id }) : undefined))
          .catch(() => undefined);
      const timer = setInterval(touch, route.idle_seconds * 250);
      caller.once('close', () => clearInterval(timer));
    }
    return route;
  }

  private async send(
    request: IncomingMessage,
    destination: Destination,
    admitted: SandboxRoute,
    caller: ServerResponse | Duplex,
    protocol?: string,
  ): Promise<Answer> {
    const { id, port, path } = destination;
    const route = await this.awake(id, admitted, caller);
    assertRunning(id, route);
    const options: TunnelOptions = {
      agent: port === EXECD_PORT ? this.execd : this.others,
      host: route.container_id,
      node: route.runtime_node,
      port,
      path,
      method: request.method,
      headers: [
        ...requestHeaders(request, destination).flat(),
        ...(protocol ? ['Connection', 'Upgrade', 'Upgrade', protocol] : []),
      ] as never,
    };
    const hasBody =
      !protocol &&
      (request.headers['transfer-encoding'] !== undefined || Number(request.headers['content-length']) > 0);
    for (let first = true; ; first = false) {
      if (caller.destroyed) throw new PaddockError('invalid', 'The caller has left.');
      const outgoing = httpRequest(options);
      try {
        return await exchange(outgoing, hasBody ? request : undefined, caller);
      } catch (error) {
        // The server closed an idle connection just as we used it.
        if (!(first && outgoing.reusedSocket && ['GET', 'HEAD'].includes(request.method ?? '') && !hasBody))
          throw badGateway(error, port);
      }
    }
  }
}

function sendJson(response: ServerResponse, status: number, body?: object): void {
  response.statusCode = status;
  response.setHeader('Content-Type', 'application/json').end(body && JSON.stringify(body));
}

function exchange(
  outgoing: ClientRequest,
  body: IncomingMessage | undefined,
  caller: ServerResponse | Duplex,
): Promise<Answer> {
  let silence: NodeJS.Timeout | undefined;
  let settled = false;
  const abandon = (): void => void outgoing.destroy();
  caller.once('close', abandon);
  return new Promise<Answer>((resolve, reject) => {
    outgoing.on('error', reject).on('close', () => reject(new Error('It hung up')));
    outgoing.on('response', (reply) => {
      // Answered before it had all of the body, it will read no more of it.
      reply.once('end', () => outgoing.writableEnded || abandon());
      resolve({ reply });
    });
    outgoing.on('upgrade', (reply, socket, head) => {
      socket.setTimeout(0).unshift(head);
      resolve({ reply, socket });
    });
    outgoing.on('finish', () => settled || (silence = setTimeout(abandon, SILENCE_MS)));
    if (body) body.pipe(outgoing);
    else outgoing.end();
  }).finally(() => {
    settled = true;
    clearTimeout(silence);
    caller.off('close', abandon);
  });
}

function assertRunning(id: string, { phase }: SandboxRoute): void {
  if (phase === 'running') return;
  const passing = phase === 'creating' || phase === 'resuming';
  throw new PaddockError(passing ? 'unavailable' : 'conflict', `Sandbox ${id} is ${phase}.`).withCode(
    'SANDBOX::NOT_RUNNING',
  );
}

function badGateway(error: unknown, port: number): unknown {
  if (isErrorOfKind(error, 'unavailable', 'at_capacity')) return error;
  const detail =
    error instanceof PaddockError ? error.message : `The server on port ${port} gave no HTTP reply.`;
  return new HttpRefusal(502, detail).withCode('SANDBOX::BAD_GATEWAY');
}
