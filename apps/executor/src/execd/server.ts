import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Workload } from '../machine/workload';
import { CodeContexts } from './code/code-contexts';
import { Commands } from './commands/command-routes';
import { ShellSessions } from './commands/shell-sessions';
import { fileRoutes } from './files/file-routes';
import { Call, type Routes } from './http/call';
import { contextNotFound, ExecdError, toExecdError } from './http/execd-error';
import { metricRoutes } from './metrics';
import { Terminals } from './terminals/terminal-routes';

/** OpenSandbox's API inside a sandbox. Who may call it is checked outside, where the sandbox cannot interfere. */
export function createExecd(workload: Workload): Server {
  const commands = new Commands(workload);
  const shells = new ShellSessions(workload);
  const contexts = new CodeContexts(workload, commands);
  const terminals = new Terminals(workload);
  const interrupt = async (call: Call): Promise<void> => {
    const id = call.required('id');
    for (const owner of [commands, shells, contexts]) if (await owner.interrupt(id)) return;
    throw contextNotFound('command, session or context', id);
  };
  const routes: Routes = {
    'GET /ping': () => undefined,
    'GET /v1/isolated/capabilities': () => ({
      available: false,
      commit_supported: false,
      diff_supported: false,
    }),
    'DELETE /command': interrupt,
    'DELETE /code': interrupt,
    ...commands.routes(),
    ...shells.routes(),
    ...contexts.routes(),
    ...terminals.routes(),
    ...fileRoutes(workload),
    ...metricRoutes(workload),
  };
  const table = Object.entries(routes).map(([name, route]) => ({
    pattern: new RegExp(`^${name.replace(':id', '([^/]+)')}$`),
    route,
  }));

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    try {
      const url = new URL(`http://execd${request.url}`);
      const name = `${request.method} ${url.pathname}`;
      const found = table.find(({ pattern }) => pattern.test(name));
      if (!found) throw unknownRoute(name);
      const reply = await found.route(
        new Call(request, response, url.searchParams, found.pattern.exec(name)?.[1] ?? ''),
      );
      if (!response.headersSent) sendJson(response, reply);
    } catch (error) {
      if (response.headersSent) return void response.destroy();
      const { status, code, message } = toExecdError(error);
      response.statusCode = status;
      sendJson(response, { code, message });
      request.resume();
    }
  };
  // The edge decides how long a request or an idle connection may last.
  return createServer({
    requestTimeout: 0,
    headersTimeout: 0,
    keepAliveTimeout: 0,
    maxHeaderSize: 128 * 1024,
  })
    .on('request', (request, response) => void answer(request, response))
    .on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
      socket.on('error', () => undefined);
      terminals
        .upgrade(request, socket, head)
        .catch((error: unknown) => refuseUpgrade(socket, toExecdError(error)));
    });
}

function unknownRoute(name: string): ExecdError {
  return /^\w+ \/v1\/(isolated|filesystem)\//.test(name)
    ? new ExecdError(
        501,
        'NOT_SUPPORTED',
        'Paddock has no isolated sessions, and no file access as another user.',
      )
    : new ExecdError(404, 'NOT_FOUND', `There is no route ${name}.`);
}

/** Clients want a length even of an empty body. */
function sendJson(response: ServerResponse, body: unknown): void {
  if (body) response.setHeader('Content-Type', 'application/json');
  response.end(body ? JSON.stringify(body) : '');
}

function refuseUpgrade(socket: Duplex, { status, code, message }: ExecdError): void {
  const body = JSON.stringify({ code, message });
  socket.end(
    `HTTP/1.1 ${status} Refused\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  );
}
