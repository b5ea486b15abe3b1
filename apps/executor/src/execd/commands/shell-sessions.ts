import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MIB, PaddockError, quote } from '@paddock/contracts/executor';
import type { Variables, Workload } from '../../machine/workload';
import { CappedOutput } from '../../sandbox/capped-output';
import { ensureDirectory } from '../files/ownership';
import type { Call, Routes } from '../http/call';
import { EventStream } from '../http/event-stream';
import { contextNotFound, ExecdError, tooMany } from '../http/execd-error';
import { newId } from '../new-id';
import { Command } from './command';

const MAX_SESSIONS = 1000;
const DEFAULT_TIMEOUT_MS = 24 * 3600 * 1000;
/** The kernel would refuse to start the next shell with a longer one. */
const VARIABLE_CHARACTERS = 32 * 1024;
const STATE_WAIT_MS = 1000;

interface Session {
  cwd: string;
  env?: Variables;
  command?: Command;
}

const SAVE_STATE = `{ set +eux; printf '%s\\0' "$PWD"; command -p cat /proc/self/environ; } >&4 2>/dev/null`;

/** After the command, the shell writes its folder and exported variables to descriptor 4, which the command never has. */
function savingState(command: string): string {
  return `eval '${command.replaceAll("'", `'\\''`)}' 4>&-; { __status=$?; ${SAVE_STATE}; } 2>/dev/null; exit $__status`;
}

/** Each run is a new shell that starts where the last one ended, so no `exit` or timeout can break a session. */
export class ShellSessions {
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly workload: Workload) {}

  routes(): Routes {
    return {
      'POST /session': async (call) => {
        const cwd = await ensureDirectory(this.workload, (await call.fields()).text('cwd'));
        if (this.sessions.size >= MAX_SESSIONS) throw tooMany('shell sessions', MAX_SESSIONS);
        const id = newId();
        this.sessions.set(id, { cwd });
        return { session_id: id };
      },
      'POST /session/:id/run': (call) => this.run(call),
      'DELETE /session/:id': ({ id }) => {
        this.get(id).command?.kill('the session was deleted');
        this.sessions.delete(id);
      },
    };
  }

  /** False if there is no such session. */
  async interrupt(id: string): Promise<boolean> {
    await this.sessions.get(id)?.command?.interrupt();
    return this.sessions.has(id);
  }

  private async run(call: Call): Promise<void> {
    const fields = await call.fields();
    const session = this.get(call.id);
    if (session.command) throw new ExecdError(409, 'SESSION_BUSY', 'The session is still running a command.');
    const env = session.env ?? this.workload.environment();
    const cwd = fields.text('cwd');
    if (!cwd) assertStillThere(session);
    const command = (session.command = new Command(this.workload, {
      run: savingState(fields.required('command')),
      env,
      cwd: cwd ? this.workload.path(cwd, env) : session.cwd,
      timeoutMs: fields.wholeNumber('timeout', Number.MAX_SAFE_INTEGER) || DEFAULT_TIMEOUT_MS,
      merged: true,
      reports: true,
    }));
    const channel = command.process.channel(4);
    const state = new CappedOutput(channel, 2 * MIB);
    call.response.on('close', () => command.kill('the caller left'));
    await command.streamTo(
      new EventStream(call.response, call.id, (held) => command.process.hold(held)),
      async () => {
        await Promise.race([state.closed, sleep(STATE_WAIT_MS)]);
        channel.destroy();
        Object.assign(session, { command: undefined }, parseState(state.bytes.toString()));
      },
    );
  }

  private get(id: string): Session {
    const session = this.sessions.get(id);
    if (session) return session;
    throw contextNotFound('session', id);
  }
}

/** The command was meant for the folder that is gone, and so is not run in another. */
function assertStillThere(session: Session): void {
  const { cwd } = session;
  while (!existsSync(`${session.cwd}/.`) && session.cwd !== '/') session.cwd = dirname(session.cwd);
  if (session.cwd !== cwd)
    throw new PaddockError(
      'invalid',
      `The folder ${quote(cwd)} is gone, so the command was not run. The shell is now in ${quote(session.cwd)}.`,
    );
}

function parseState(text: string): Partial<Session> {
  const [cwd, ...entries] = text.split('\0').slice(0, -1);
  if (!cwd?.startsWith('/')) return {};
  const kept = entries.filter((entry) => entry.length <= VARIABLE_CHARACTERS && !/^(_|SHLVL)=/.test(entry));
  return kept.length > 0
    ? { cwd, env: Object.fromEntries(kept.map((entry) => entry.split(/=(.*)/s, 2))) }
    : { cwd };
}
