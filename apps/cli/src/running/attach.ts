import type { Execd, Terminal } from '@paddock/client';
import { MIB } from '@paddock/contracts/executor';
import { whenAborted } from '../interruption';

export function commandLine(argv: string[]): string {
  return argv.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
}

async function passInput(terminal: Terminal): Promise<void> {
  if (!process.stdin.readableEnded)
    for await (const bytes of process.stdin as AsyncIterable<Buffer>) await terminal.write(bytes);
  terminal.endInput();
}

/** Returns a promise while the reader is behind. */
function write(output: NodeJS.WriteStream, bytes: Uint8Array): Promise<unknown> | undefined {
  const written = new Promise((resolve) => output.write(bytes, resolve));
  return output.writableLength > MIB ? written : undefined;
}

/** Joins our standard streams to a process in a sandbox, and returns its exit code. An abort kills it. */
export async function attach(
  execd: Execd,
  { command, cwd, tty }: { command?: string; cwd?: string; tty?: boolean },
  signal: AbortSignal,
): Promise<number> {
  const { stdin, stdout } = process;
  const size = (): { columns: number; rows: number } => ({
    columns: stdout.columns || 80,
    rows: stdout.rows || 24,
  });
  const terminal = await execd.terminal({
    command,
    cwd,
    size: tty ? size() : undefined,
    signal,
    onOutput: (bytes, stream) => write(process[stream], bytes),
  });
  const raw = tty && stdin.isTTY;
  if (raw) stdin.setRawMode(true);
  stdout.on('resize', () => terminal.resize(size().columns, size().rows));
  passInput(terminal).catch(() => terminal.endInput());
  try {
    return await Promise.race([terminal.exited, whenAborted(signal)]);
  } finally {
    if (raw) stdin.setRawMode(false);
    stdin.destroy();
    await terminal.close();
  }
}
