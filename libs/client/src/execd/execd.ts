import { ApiError, unreachable } from '../api-error';
import { textOf } from '../bodies';
import { route, type Connection } from '../connection';
import { jsonLines } from './json-lines';
import { SandboxFiles } from './sandbox-files';
import { Terminal, type TerminalOptions } from './terminal';

export type RunEvent =
  /** `text` is the id by which the run is interrupted. */
  | { type: 'init'; text: string }
  | { type: 'stdout' | 'stderr'; text?: string }
  /** By MIME type, with images in base64. Plain text is under `text`. */
  | { type: 'result'; results: Record<string, string> }
  | { type: 'error'; error: { ename: string; evalue: string; traceback?: string[] } }
  | { type: 'ping' | 'status' | 'execution_count' | 'execution_complete' };

export interface RunOutcome {
  /** For a command that failed, `evalue` is its exit code. */
  error?: Extract<RunEvent, { type: 'error' }>['error'];
}

interface Watching {
  /** A command's output comes a line at a time, without the line's end. */
  onEvent?(event: RunEvent): void;
  signal?: AbortSignal;
}

/** The API inside one sandbox. */
export class Execd {
  readonly files: SandboxFiles;

  constructor(private readonly connection: Connection) {
    this.files = new SandboxFiles(connection);
  }

  /** `timeout` is in milliseconds. */
  command(
    request: {
      command: string;
      cwd?: string;
      envs?: Record<string, string>;
      timeout?: number;
      background?: boolean;
    },
    watching?: Watching,
  ): Promise<RunOutcome> {
    return this.run('/command', request, watching);
  }

  /** A shell keeps its folder and exported variables from one command to the next. */
  async openShell(cwd?: string): Promise<string> {
    return (await this.connection.json<{ session_id: string }>('POST', '/session', { json: { cwd } }))
      .session_id;
  }

  inShell(
    shellId: string,
    request: { command: string; timeout?: number },
    watching?: Watching,
  ): Promise<RunOutcome> {
    return this.run(route`/session/${shellId}/run`, request, watching);
  }

  /** Runs in the language's default context, which keeps its variables. */
  code(language: string, code: string, watching?: Watching): Promise<RunOutcome> {
    return this.run('/code', { code, context: { language } }, watching);
  }

  interruptCode(id: string): Promise<void> {
    return this.connection.act('DELETE', '/code', { query: { id } });
  }

  terminal(options: TerminalOptions): Promise<Terminal> {
    return Terminal.open(this.connection, options);
  }

  private async run(path: string, json: object, { onEvent, signal }: Watching = {}): Promise<RunOutcome> {
    const reply = await this.connection.send('POST', path, { json, signal });
    let outcome: RunOutcome | undefined;
    const texts = async function* (url: string): AsyncIterable<string> {
      try {
        yield* textOf(reply);
      } catch (error) {
        throw signal?.aborted ? signal.reason : unreachable(url, error);
      }
    };
    for await (const event of jsonLines<RunEvent>(texts(this.connection.url))) {
      if (event.type === 'error') outcome = { error: event.error };
      if (event.type === 'execution_complete') outcome ??= {};
      onEvent?.(event);
    }
    if (!outcome) throw new ApiError(0, 'CUT_OFF', 'The sandbox stopped answering before the run had ended.');
    return outcome;
  }
}
