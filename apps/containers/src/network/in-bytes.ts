import { duplexPair, type Duplex } from 'node:stream';
import { joinStreams } from '@paddock/service';

/** Node 20 garbles strings that an HTTP server writes straight to an HTTP/2 stream. This end passes on only bytes. */
export function inBytes(stream: Duplex): Duplex {
  const [near, far] = duplexPair();
  joinStreams(stream, near);
  near.on('close', () => far.destroy());
  return far.on('error', () => undefined).on('close', () => near.readableEnded || near.destroy());
}
