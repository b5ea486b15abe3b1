import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { createServer } from 'node:tls';
import { POD_CHANNEL, POD_LINES, type PodLine } from '@paddock/contracts/executor';
import { controlServer } from './control';
import { channelKey } from './in-pod';

const KEEP_ALIVE_MS = 10_000;
const lines = new EventEmitter().on('control', (socket: Socket) => controlServer.emit('connection', socket));

createServer(
  {
    ...POD_CHANNEL.tls,
    ALPNProtocols: [...POD_LINES],
    pskCallback: () => Buffer.from(channelKey ?? '', 'hex'),
    handshakeTimeout: KEEP_ALIVE_MS,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  },
  (socket) => {
    socket.on('error', () => undefined);
    if (!socket.alpnProtocol || !lines.emit(socket.alpnProtocol, socket)) socket.destroy();
  },
).listen(POD_CHANNEL.port);

/** A new connection replaces the last one, whose node may have died without a word. */
export function accept(line: PodLine, onConnected: (socket: Socket) => void): void {
  let current: Socket | undefined;
  lines.on(line, (socket: Socket) => {
    current?.destroy();
    onConnected((current = socket));
  });
}
