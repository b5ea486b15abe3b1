import { existsSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { CHANNEL_DIRECTORY } from '@paddock/contracts/executor';

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 500;

/** Keeps one connection to a socket of the node, for ever: the node may be restarting. */
export function dial(
  socketName: string,
  onConnected: (socket: Socket) => void,
  pauseMs = FIRST_PAUSE_MS,
): void {
  const path = `${CHANNEL_DIRECTORY}/${socketName}`;
  const again = (): void =>
    void setTimeout(() => dial(socketName, onConnected, Math.min(2 * pauseMs, LONGEST_PAUSE_MS)), pauseMs);
  // A connection that fails costs far more than this look, and a stopped node may have a thousand of us calling.
  if (!existsSync(path)) return again();
  const socket = connect(path);
  socket.on('error', () => undefined);
  socket.once('connect', () => {
    pauseMs = FIRST_PAUSE_MS;
    onConnected(socket);
  });
  socket.once('close', again);
}
