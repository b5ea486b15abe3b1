import { once } from 'node:events';
import type { Server } from 'node:http';
import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { EXECD_PORT, PaddockError } from '@paddock/contracts/executor';

/** Given the node's end of a connection, once the node has been told that it is made. */
export type Tunnel = (stream: Duplex) => void;

export async function tunnelTo(port: number, execd: () => Promise<Tunnel>): Promise<Tunnel> {
  return port === EXECD_PORT ? execd() : tunnelToLoopback(port);
}

export async function tunnelToLoopback(port: number): Promise<Tunnel> {
  for (const host of ['127.0.0.1', '::1']) {
    const socket = connect({ host, port, noDelay: true, allowHalfOpen: true });
    if (!(await once(socket, 'connect').catch(() => undefined))) continue;
    return (stream) => {
      if (stream.destroyed) return void socket.destroy();
      socket
        .on('error', (error) => stream.destroy(error))
        .pipe(stream)
        .pipe(socket);
      stream.on('close', () => socket.destroy());
    };
  }
  throw new PaddockError('conflict', `Nothing in the sandbox listens on port ${port}.`);
}

/** Node's HTTP server writes strings, and Node 20 garbles several of those at once on an HTTP/2 stream. This takes bytes. */
export function tunnelToServer(server: Server): Tunnel {
  return (stream) => {
    const socket = new Duplex({
      read: () => stream.resume(),
      writev: (chunks, done) => stream.write(Buffer.concat(chunks.map(({ chunk }) => chunk as Buffer)), done),
      final: (done) => stream.end(done),
      destroy(error, done): void {
        if (!stream.writableEnded) stream.destroy(new Error('The reply was cut off'));
        done(error);
      },
    });
    stream
      .on('data', (bytes: Buffer) => socket.push(bytes) || stream.pause())
      .on('end', () => socket.push(null));
    stream.on('aborted', () => socket.destroy()).on('close', () => socket.destroy());
    server.emit('connection', socket);
  };
}
