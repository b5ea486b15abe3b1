import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { CALLBACK_ROUTES, KIB, type EntrypointExit } from '@paddock/contracts';
import { readBody } from '@paddock/service';

/** Each may carry a whole result. */
const PARALLEL_RELAYS = 8;

/** Sorts one executor's callbacks into those that its node answers and those that it passes on. */
export class CallbackRouter {
  onNetworkCall?: (stream: ServerHttp2Stream, path: string) => void;
  private relayed = 0;

  /** Only a machine has an `onExit`. */
  constructor(
    private readonly relay: (stream: ServerHttp2Stream, headers: IncomingHttpHeaders) => void,
    private readonly onExit?: (exit: EntrypointExit) => void,
  ) {}

  route(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    const path = headers[':path'] ?? '';
    if (this.onNetworkCall && path.startsWith('/network/')) return this.onNetworkCall(stream, path);
    if (path === CALLBACK_ROUTES.ping) return stream.resume().respond({ ':status': 204 });
    if (this.relayed >= PARALLEL_RELAYS)
      return void stream.destroy(new Error('There are too many callbacks'));
    this.relayed += 1;
    stream.once('close', () => (this.relayed -= 1));
    // It is never answered, so the executor tells the next process too, should this one die first.
    if (this.onExit && path === CALLBACK_ROUTES.exit)
      readExit(stream)
        .then(this.onExit)
        .catch(() => stream.destroy());
    else this.relay(stream, headers);
  }
}

async function readExit(stream: ServerHttp2Stream): Promise<EntrypointExit> {
  const { exit_code, output } = JSON.parse((await readBody(stream, 16 * KIB)).toString()) as EntrypointExit;
  return { exit_code: exit_code & 255, output: Buffer.from(String(output)).toString().replaceAll('\0', '') };
}
