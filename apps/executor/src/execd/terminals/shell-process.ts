import type { EventEmitter } from 'node:events';
import { statNumbers } from '../../cgroup';
import { PipedProcess, signalGroup, type StreamName } from '../../machine/piped-process';
import type { Workload } from '../../machine/workload';

/** A shell on a terminal, or on pipes. */
export interface ShellProcess {
  mode: 'pty' | 'pipe';
  exited: Promise<number>;
  /** Returns a promise if it wants no more until then. */
  write(bytes: Buffer): Promise<void> | undefined;
  endInput(): void;
  resize(columns: number, rows: number): void;
  signal(signal: NodeJS.Signals): void;
  hold(held: boolean): void;
}

export interface ShellRequest {
  cwd: string;
  command?: string;
  onOutput(stream: StreamName, bytes: Buffer): void;
}

function shellArguments(workload: Workload, command?: string): string[] {
  const shell = workload.shell();
  return [
    shell,
    ...(shell.endsWith('bash') ? ['--norc', '--noprofile'] : []),
    ...(command ? ['-c', command] : []),
  ];
}

export function startOnPipes(workload: Workload, { cwd, command, onOutput }: ShellRequest): ShellProcess {
  const shell = new PipedProcess(workload, { argv: shellArguments(workload, command), cwd }, { stdin: true });
  shell.onOutput = onOutput;
  return {
    mode: 'pipe',
    exited: shell.exited.then(({ code }) => code),
    write(bytes): Promise<void> | undefined {
      const input = shell.channel(0);
      const written = new Promise<void>((resolve) => input.write(bytes, () => resolve()));
      return input.writableNeedDrain ? written : undefined;
    },
    endInput: () => shell.channel(0).end(),
    resize: () => undefined,
    signal: (signal) => shell.signal(signal),
    hold: (held) => shell.hold(held),
  };
}

export async function startOnTerminal(
  workload: Workload,
  { cwd, command, onOutput }: ShellRequest,
): Promise<ShellProcess> {
  const { spawn } = await import('@lydell/node-pty');
  const [program, ...args] = workload.command({ argv: shellArguments(workload, command) });
  const terminal = spawn(program, args, {
    name: 'xterm-256color',
    cols: 80,
    rows: 24,
    cwd,
    env: workload.environment(),
    encoding: null,
  });
  // It closes before the exit is known, and its descriptor may then be another file's.
  let closed = false;
  (terminal as unknown as EventEmitter).on('close', () => (closed = true));
  terminal.onData((bytes) => onOutput('stdout', bytes as unknown as Buffer));
  return {
    mode: 'pty',
    exited: new Promise((resolve) =>
      terminal.onExit(({ exitCode, signal }) => resolve(signal ? 128 + signal : exitCode)),
    ),
    write: (bytes) => void terminal.write(bytes as unknown as string),
    endInput: () => terminal.write('\x04'),
    resize: (columns, rows) => (closed ? undefined : terminal.resize(columns, rows)),
    signal(signal): void {
      // As a key would, to the job in the foreground, which has a process group of its own.
      const foreground = statNumbers(terminal.pid)[5] ?? 0;
      if (foreground > 0) signalGroup(foreground, signal);
      if (!(foreground > 0) || signal === 'SIGKILL' || signal === 'SIGHUP') signalGroup(terminal.pid, signal);
    },
    hold: (held) => (held ? terminal.pause() : terminal.resume()),
  };
}
