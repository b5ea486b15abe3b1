import { constants } from 'node:os';

export class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super(`Interrupted by ${signal}`);
  }
}

export function isUnread({ code }: NodeJS.ErrnoException): boolean {
  return code === 'EPIPE' || code === 'ECONNRESET';
}

/** For a command that has something to clean up. It aborts on Ctrl-C, or when nobody reads our output any more. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(name, () => {
      // npm passes a Ctrl-C on, so one comes twice. One that comes later means "now".
      const giveUp = (): never => process.exit(128 + constants.signals[name]);
      setTimeout(() => process.on(name, giveUp), 500).unref();
      controller.abort(new Interrupted(name));
    });
  }
  for (const output of [process.stdout, process.stderr])
    output.on('error', (error) => controller.abort(isUnread(error) ? new Interrupted('SIGPIPE') : error));
  return controller.signal;
}

export function whenAborted(signal: AbortSignal): Promise<never> {
  const aborted = new Promise<never>((_resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason), { once: true });
  });
  aborted.catch(() => undefined);
  return aborted;
}
