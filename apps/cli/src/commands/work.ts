import { Paddock } from '@paddock/client';
import { Option, type Command } from 'commander';
import { copy } from '../copying/copy';
import { interruption } from '../interruption';
import { attach, commandLine } from '../running/attach';
import { INTERPRETERS, runScript } from '../running/run-script';
import {
  define,
  repeated,
  toNewSandbox,
  wholeNumber,
  withSandboxOptions,
  type SandboxOptions,
} from './options';

async function exec(
  id: string,
  command: string | undefined,
  { tty, cwd }: { tty?: boolean; cwd?: string },
): Promise<void> {
  const signal = interruption();
  const execd = await new Paddock().sandboxes.connect(id, signal);
  process.exitCode = await attach(execd, { command, cwd, tty }, signal);
}

export function addWorkCommands(program: Command): void {
  withSandboxOptions(
    define(
      program,
      'run <script> [arguments...]',
      'run a script in a new sandbox, and exit with its status',
      'run script.py --file data.csv --out results/',
      'run build.sh --image debian:12 --env-file .env -- --verbose',
      'run --language python - < script.py',
    ),
  )
    .option('-f, --file <path>', 'put a file or a folder beside the script; may be repeated', repeated)
    .option('-o, --out <folder>', 'save the files that the script makes or changes here')
    .addOption(
      new Option('-l, --language <name>', 'if neither its name nor its first line tells').choices(
        Object.keys(INTERPRETERS),
      ),
    )
    .option('-t, --timeout <seconds>', 'stop it after this long, and exit with 124', wholeNumber(1, 86_400))
    .action(runScript);

  define(
    program,
    'exec <id> <command...>',
    'run a command in a sandbox, and exit with its status',
    'exec $ID -- ls -l',
    "exec $ID -- sh -c 'wc -l > count' < data.csv",
  )
    .option('-t, --tty', 'give it a terminal')
    .option('--cwd <folder>', 'run it in this folder')
    .action((id: string, argv: string[], options: { tty?: boolean; cwd?: string }) =>
      exec(id, commandLine(argv), options),
    );

  define(program, 'shell <id>', 'open a terminal in a sandbox', 'shell $ID').action((id: string) =>
    exec(id, undefined, { tty: process.stdin.isTTY }),
  );

  define(
    program,
    'cp <source> <target>',
    'copy a file or a folder to or from a sandbox',
    'cp data/ $ID:/workspace',
    'cp $ID:report.pdf .',
  ).action(copy);

  withSandboxOptions(
    define(
      program,
      'mcp',
      "serve a sandbox's tools to an AI agent, by the Model Context Protocol",
      'mcp',
      'mcp --http 8090 --no-network',
    ),
  )
    .option(
      '--http <port>',
      'serve streamable HTTP at /mcp on this port, in place of stdio',
      wholeNumber(0, 65_535),
    )
    .option('--host <address>', 'the address for --http', '127.0.0.1')
    .action(async (options: SandboxOptions & { http?: number; host: string }) => {
      const request = await toNewSandbox(options);
      if (options.http === undefined)
        await (await import('../mcp/over-stdio.js')).serveOverStdio(request, interruption());
      else
        await (
          await import('../mcp/over-http.js')
        ).serveOverHttp(request, options.host, options.http, interruption());
    });
}
