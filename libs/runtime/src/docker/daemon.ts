import { PaddockError } from '@paddock/contracts';
import type Docker from 'dockerode';

const ANSWER_MS = 60_000;
const UNREACHABLE = /^(ECONN|ENOENT|EPIPE|ETIMEDOUT|ABORT_ERR)/;

interface DaemonError {
  statusCode?: number;
  code?: string;
  json?: { message?: string } | null;
  message: string;
}

export type DaemonCall<Result> = (docker: Docker, abortSignal: AbortSignal) => Promise<Result>;

/** The daemon's own words, without the library's around them. */
export function daemonMessage(error: unknown): string {
  const { json, message } = error as DaemonError;
  return json?.message ?? message;
}

/** The Docker daemon. Every call has a deadline, and a daemon that is away gives `unavailable`. */
export class Daemon {
  private client?: Promise<Docker>;

  constructor(private readonly socketPath: string) {}

  async call<Result>(call: DaemonCall<Result>, timeoutMs = ANSWER_MS): Promise<Result> {
    // Loaded late, since a node on another runtime has no use for it.
    this.client ??= import('dockerode').then(
      ({ default: Client }) => new Client({ socketPath: this.socketPath, host: undefined, protocol: 'http' }),
    );
    try {
      return await call(await this.client, AbortSignal.timeout(timeoutMs));
    } catch (cause) {
      const { code = '' } = cause as DaemonError;
      if (code === 'EACCES') {
        throw new PaddockError(
          'invalid',
          `This user may not use ${this.socketPath}.`,
          'Run Paddock as root, or in the group docker.',
        );
      }
      if (!UNREACHABLE.test(code)) throw cause;
      throw new PaddockError('unavailable', 'The Docker daemon cannot be reached.', undefined, { cause });
    }
  }

  /** Undefined if the daemon says that there is no such thing. */
  find<Result>(call: DaemonCall<Result>): Promise<Result | undefined> {
    return this.call(call).catch((error: unknown) => {
      if ((error as DaemonError).statusCode !== 404) throw error;
      return undefined;
    });
  }
}
