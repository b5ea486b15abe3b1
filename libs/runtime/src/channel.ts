import { once } from 'node:events';
import { chmod, mkdir, open, rm } from 'node:fs/promises';
import { createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { CHANNEL_SOCKETS } from '@paddock/contracts';
import type { Channel, ChannelListener } from './runtime';

/** Listens on both sockets in a folder that a sandbox mounts. Only the folders above it keep other users out. */
export async function listenInFolder(directory: string, listener: ChannelListener): Promise<Channel> {
  await mkdir(directory, { recursive: true });
  await chmod(directory, 0o755);
  // A socket's path ends at 107 bytes. By way of an open folder it is short, however deep that folder lies. The
  // folder stays open until the end, because closing a server unlinks the path that it was bound by.
  const folder = await open(directory);
  const servers: Server[] = [];
  const close = async (): Promise<void> => {
    for (const server of servers.splice(0)) server.close();
    await folder.close();
  };
  try {
    for (const kind of ['commands', 'callbacks'] as const) {
      const path = join(directory, CHANNEL_SOCKETS[kind]);
      await rm(path, { force: true });
      const server = createServer((socket) => listener[kind](socket));
      servers.push(server);
      await once(server.listen(`/proc/self/fd/${folder.fd}/${CHANNEL_SOCKETS[kind]}`), 'listening');
      await chmod(path, 0o666);
    }
    return { close };
  } catch (error) {
    await close();
    throw error;
  }
}
