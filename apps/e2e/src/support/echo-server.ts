import { eventually } from '@paddock/testing';
import { buildSync } from 'esbuild';
import { expectStatus } from './expectations';
import { encodeForm } from './multipart';
import type { SandboxClient } from './sandboxes';

export const ECHO_PORT = 8000;

const SOURCE = `
const { WebSocketServer } = require('ws');
let sent = 0;
const server = require('http').createServer(async (request, response) => {
  const [path] = request.url.split('?');
  if (path === '/cookies') return response.setHeader('Set-Cookie', ['a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT', 'b=2']).end();
  if (path === '/redirect') return response.writeHead(302, { Location: '/next', 'Set-Cookie': 'c=3' }).end();
  if (path === '/broken') return response.write('half', () => request.socket.destroy());
  if (path === '/sent') return response.end(String(sent));
  if (path === '/flood') {
    const pour = () => { while (sent < 2 ** 30 && response.write(Buffer.alloc(65536), () => (sent += 65536))); };
    return response.on('drain', pour), pour();
  }
  const body = String(await require('stream/consumers').buffer(request));
  response.setHeader('Content-Type', 'application/json').end(JSON.stringify({ method: request.method, url: request.url, headers: request.headers, body }));
}).listen(${ECHO_PORT}, '127.0.0.1');
new WebSocketServer({ server }).on('connection', (socket) =>
  socket.on('message', (data, binary) => (String(data) === 'bye' ? socket.close(4321) : socket.send(data, { binary }))));
`;

/** Starts a server of HTTP and WebSockets inside the sandbox, which tells what it was sent. */
export async function startEchoServer(sandbox: SandboxClient): Promise<void> {
  const [{ text }] = buildSync({
    stdin: { contents: SOURCE, resolveDir: __dirname },
    bundle: true,
    platform: 'node',
    write: false,
  }).outputFiles;
  const form = encodeForm([
    { name: 'metadata', content: '{"path": "/tmp/echo.js"}' },
    { name: 'file', filename: 'echo.js', content: text },
  ]);
  expectStatus(await sandbox.execd('POST', '/files/upload', form), 200);
  await sandbox.run('node /tmp/echo.js', { background: true });
  await eventually(async () => expectStatus(await sandbox.call(ECHO_PORT, 'GET', '/'), 200));
}
