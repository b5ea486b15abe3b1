import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { Paddock, type NewSandbox } from '@paddock/client';
import { assertSafeToListen, bearerToken, isFromThisOrigin, matchesSecret } from '@paddock/service/access';
import { whenAborted } from '../interruption';
import { note } from '../output/print';
import { createMcpServer } from './tools';
import { Workbench } from './workbench';

const MAX_CONVERSATIONS = 100;
/** Many agents leave without a word. One that keeps a stream open is not idle. */
const IDLE_MS = 30 * 60_000;

function refuse(response: ServerResponse, status: number, message: string): void {
  response
    .writeHead(status, { 'Content-Type': 'application/json', Connection: 'close' })
    .end(JSON.stringify({ jsonrpc: '2.0', error: { code: -32_000, message }, id: null }));
}

/** One agent's session of the protocol, with its sandbox. */
class Conversation {
  readonly id = randomUUID();
  private readonly workbench: Workbench;
  private readonly transport = new StreamableHTTPServerTransport({
    sessionIdGenerator: () => this.id,
    onsessionclosed: () => this.end(),
  });
  private readonly connected: Promise<void>;
  private readonly idle = setTimeout(() => void (this.open > 0 || this.end()), IDLE_MS).unref();
  private open = 0;

  constructor(
    request: NewSandbox,
    private readonly all: Map<string, Conversation>,
  ) {
    this.workbench = new Workbench(request);
    this.connected = createMcpServer(this.workbench).connect(this.transport);
    all.set(this.id, this);
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.open += 1;
    response.once('close', () => {
      this.open -= 1;
      this.idle.refresh();
      // Its first request did not begin a session.
      if (!this.transport.sessionId) void this.end();
    });
    await this.connected;
    await this.transport.handleRequest(request, response);
  }

  async end(): Promise<void> {
    this.all.delete(this.id);
    clearTimeout(this.idle);
    await this.workbench.close();
    await this.transport.close();
  }
}

/** It holds the API key, and so admits the same callers as the API. */
export async function serveOverHttp(
  sandbox: NewSandbox,
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<void> {
  const key = process.env['PADDOCK_API_KEY'] || undefined;
  assertSafeToListen(host, key, '--host');
  const { url } = new Paddock();
  const conversations = new Map<string, Conversation>();
  const server = createServer((request, response) => {
    const { headers } = request;
    if (key && !matchesSecret(bearerToken(headers.authorization), key))
      return refuse(response, 401, 'Send the API key as a bearer token.');
    if (!key && !isFromThisOrigin(headers))
      return refuse(response, 403, 'The Host or Origin header is foreign, and no API key is set.');
    if (request.url?.split('?')[0] !== '/mcp') return refuse(response, 404, 'The server is at /mcp.');
    const id = headers['mcp-session-id'];
    if (!id && conversations.size >= MAX_CONVERSATIONS)
      return refuse(response, 503, `${MAX_CONVERSATIONS} sessions are open.`);
    const conversation = id ? conversations.get(String(id)) : new Conversation(sandbox, conversations);
    if (!conversation) return refuse(response, 404, 'There is no such session. Begin a new one.');
    conversation.answer(request, response).catch(() => response.destroy());
  });
  await once(server.listen(port, host), 'listening');
  note(
    `MCP is served at http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/mcp, with sandboxes from ${url}`,
  );
  await whenAborted(signal).finally(() => {
    server.close();
    return Promise.all([...conversations.values()].map((conversation) => conversation.end()));
  });
}
