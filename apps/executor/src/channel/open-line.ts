import type { Socket } from 'node:net';
import { CHANNEL_SOCKETS } from '@paddock/contracts/executor';
import { channelKey } from '../pod/in-pod';
import { dial } from './dial';

/** Gives each new connection to the node, for ever. */
export function openLine(line: keyof typeof CHANNEL_SOCKETS, onConnected: (socket: Socket) => void): void {
  if (channelKey) void import('../pod/listen.js').then(({ accept }) => accept(line, onConnected));
  else dial(CHANNEL_SOCKETS[line], onConnected);
}
