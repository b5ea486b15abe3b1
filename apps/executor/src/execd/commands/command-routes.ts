import { Accounts, type Account } from '../../machine/accounts';
import type { Workload } from '../../machine/workload';
import { wholeNumberIn, type Call, type Routes } from '../http/call';
import { EventStream } from '../http/event-stream';
import { badRequest, ExecdError } from '../http/execd-error';
import type { Fields } from '../http/fields';
import { newId } from '../new-id';
import { Command, type CommandRequest } from './command';
import { CommandLog } from './command-log';

/** Of the commands that have ended. */
const REMEMBERED = { foreground: 1000, background: 200 };
const CONTENT_CHARACTERS = 4096;

interface Entry {
  status: {
    id: string;
    content: string;
    running: boolean;
    started_at: string;
    exit_code?: number;
    error?: string;
    finished_at?: string;
  };
  command?: Command;
  log?: CommandLog;
}

export class Commands {
  private readonly entries = new Map<string, Entry>();
  private readonly ended = { foreground: [] as string[], background: [] as string[] };

  constructor(private readonly workload: Workload) {}

  routes(): Routes {
    return {
      'POST /command': async (call) => this.run(call, await call.fields()),
      'GET /command/status/:id': ({ id }) => this.get(id).status,
      'GET /command/:id/logs': (call) => this.sendLog(call),
    };
  }

  /** False if there is no such command. One that has just ended is no error. */
  async interrupt(id: string): Promise<boolean> {
    await this.entries.get(id)?.command?.interrupt();
    return this.entries.has(id);
  }

  async run({ response }: Call, fields: Fields): Promise<void> {
    const background = fields.flag('background');
    const request = this.read(fields);
    const id = newId();
    const log = background ? new CommandLog(id) : undefined;
    let command: Command;
    try {
      command = new Command(this.workload, { ...request, merged: background });
    } catch (error) {
      log?.close();
      throw error;
    }
    this.follow(id, [request.run].flat().join(' '), command, log);
    const events = new EventStream(response, id, (held) => command.process.hold(held));
    if (!log) return command.streamTo(events);
    command.process.onOutput = (_stream, bytes): void => log.add(bytes);
    events.complete();
  }

  private read(fields: Fields): CommandRequest {
    const [text, argv] = [fields.text('command'), fields.texts('argv')];
    const run = argv ?? text ?? '';
    if ((text && argv) || !(argv?.[0] ?? text?.trim()))
      throw badRequest('Send either a command or an argv, and not an empty one.');
    if (run.includes('\0')) throw badRequest('A command must hold no NUL character.');
    const account = this.accountOf(fields);
    const env = this.workload.environment(fields.variables('envs'), account);
    const cwd = fields.text('cwd');
    return {
      run,
      env,
      account,
      cwd: cwd ? this.workload.path(cwd, env) : undefined,
      timeoutMs: fields.wholeNumber('timeout', Number.MAX_SAFE_INTEGER),
    };
  }

  private accountOf(fields: Fields): Account | undefined {
    const [uid, gid] = [fields.wholeNumber('uid'), fields.wholeNumber('gid')];
    if (uid === undefined && gid !== undefined) throw badRequest('gid needs a uid.');
    return uid === undefined
      ? undefined
      : this.workload.usable(new Accounts().resolve(gid === undefined ? `${uid}` : `${uid}:${gid}`));
  }

  private follow(id: string, text: string, command: Command, log?: CommandLog): void {
    // Copied, since a slice would keep all of a long text alive.
    const content = Buffer.from(text.slice(0, CONTENT_CHARACTERS)).toString();
    const entry: Entry = {
      status: { id, content, running: true, started_at: new Date().toISOString() },
      command,
      log,
    };
    this.entries.set(id, entry);
    void command.ended.then(({ exitCode, reasons }) => {
      const error =
        [...reasons, ...(log?.incomplete ? ['some output found no room on the disk'] : [])].join('; ') ||
        undefined;
      Object.assign(entry.status, {
        running: false,
        exit_code: exitCode,
        error,
        finished_at: new Date().toISOString(),
      });
      entry.command = undefined;
      const kind = log ? 'background' : 'foreground';
      if (this.ended[kind].push(id) <= REMEMBERED[kind]) return;
      const oldest = this.ended[kind].shift() ?? '';
      this.entries.get(oldest)?.log?.close();
      this.entries.delete(oldest);
    });
  }

  private get(id: string): Entry {
    const entry = this.entries.get(id);
    if (entry) return entry;
    throw new ExecdError(404, 'COMMAND_NOT_FOUND', `There is no command ${JSON.stringify(id)}.`);
  }

  private sendLog({ id, query, response }: Call): void {
    const { log } = this.get(id);
    if (!log) throw badRequest('Only a background command has a log.');
    const { bytes, next } = log.read(wholeNumberIn(query, 'cursor', 0) ?? 0);
    response
      .setHeader('Content-Type', 'text/plain; charset=utf-8')
      .setHeader('EXECD-COMMANDS-TAIL-CURSOR', next)
      .end(bytes);
  }
}
