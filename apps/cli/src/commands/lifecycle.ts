import { byteSize, Paddock, relativeTime, type PauseMode, type Sandbox } from '@paddock/client';
import { Option, type Command } from 'commander';
import { interruption } from '../interruption';
import { create } from '../managing/create';
import { printEvents } from '../managing/events';
import { prune, remove } from '../managing/remove';
import { plain } from '../output/plain';
import { note, print, printTable, type Format } from '../output/print';
import { define, json, wholeNumber, withSandboxOptions } from './options';

const CLAIM = ['--claim <name>', 'store it where this snapshot claim says'] as const;
const RECENT = 200;

type Claiming = Format & { claim?: string };

function stateOf({ id, status, operatingMode }: Sandbox): string {
  return `${id} is ${status.state.toLowerCase()}${operatingMode && status.state === 'Paused' ? ` (${operatingMode})` : ''}. ${status.message ?? ''}`.trim();
}

export function addLifecycleCommands(program: Command): void {
  withSandboxOptions(
    define(
      program,
      'create',
      'start a sandbox or a session, and print its id',
      'create --image python:3.12 --timeout 600',
      'create --template python-datascience',
    ),
  )
    .addOption(
      new Option('--template <id>', 'make a session from a template').conflicts([
        'image',
        'pool',
        'snapshot',
        'network',
      ]),
    )
    .option(
      '-t, --timeout <seconds>',
      "a sandbox's life (default: 3600, and 0 for no end), or how long a session may be idle",
      wholeNumber(0, 1e9),
    )
    .addOption(json())
    .action(create);

  define(program, 'ls', 'list sandboxes and sessions', 'ls', 'ls --all --json')
    .option('-a, --all', `the newest ${RECENT}, ended ones too`)
    .addOption(json())
    .action(async (options: Format & { all?: boolean }) => {
      const { sessions } = new Paddock();
      printTable(
        options,
        options.all ? (await sessions.list({ limit: RECENT })).sessions : await sessions.live(),
        {
          ID: (row) => row.session_id,
          STATUS: (row) => row.status,
          FROM: (row) => row.template_id ?? row.image,
          NODE: (row) => row.runtime_node,
          CREATED: (row) => relativeTime(row.created_at),
          EXPIRES: (row) => row.expires_at && relativeTime(row.expires_at),
        },
        'There are none. `paddock create` starts one.',
      );
    });

  define(program, 'logs <id>', "print the end of a sandbox's log", 'logs $ID --tail 20')
    .option('-n, --tail <lines>', 'how many lines', wholeNumber(1, 10_000), 100)
    .option('--since <age>', 'only the last 30s, 10m, 2h or 1d, say')
    .action(async (id: string, options: { tail: number; since?: string }) => {
      const text = await new Paddock().sandboxes.logs(id, options);
      process.stdout.write(process.stdout.isTTY ? plain(text) : text);
    });

  define(program, 'pause <id>', 'pause a sandbox', 'pause $ID', 'pause $ID --mode Rootfs')
    .addOption(
      new Option('-m, --mode <mode>', 'what is kept; Stop loses the files').choices([
        'Freeze',
        'Rootfs',
        'Hibernate',
        'Stop',
      ]),
    )
    .option(...CLAIM)
    .addOption(json())
    .action(async (id: string, options: Claiming & { mode?: PauseMode }) => {
      const sandbox = await new Paddock().sandboxes.pause(id, {
        operatingMode: options.mode,
        snapshotStrategy: { snapshotClaimName: options.claim },
      });
      print(options, sandbox, stateOf(sandbox));
    });

  define(program, 'resume <id>', 'resume a sandbox', 'resume $ID')
    .addOption(json())
    .action(async (id: string, options: Format) => {
      const sandbox = await new Paddock().sandboxes.resume(id);
      print(options, sandbox, stateOf(sandbox));
    });

  define(
    program,
    'snapshot <id>',
    "save a sandbox's files, and print the snapshot's id",
    'snapshot $ID --name with-packages',
    'create --snapshot $(paddock snapshot $ID)',
  )
    .option('--name <name>', 'a name to find it by')
    .option(...CLAIM)
    .addOption(json())
    .action(async (id: string, options: Claiming & { name?: string }) => {
      const request = { name: options.name, snapshotStrategy: { snapshotClaimName: options.claim } };
      const snapshot = await new Paddock().snapshots.create(id, request, interruption());
      print(options, snapshot, snapshot.id);
    });

  define(program, 'snapshots', 'list snapshots', 'snapshots')
    .addOption(json())
    .action(async (options: Format) =>
      printTable(
        options,
        await new Paddock().snapshots.list(),
        {
          ID: (row) => row.id,
          NAME: (row) => row.name,
          STATE: (row) => row.status.state,
          SIZE: (row) => row.sizeBytes && byteSize(row.sizeBytes),
          OF: (row) => row.sandboxId,
          CREATED: (row) => relativeTime(row.createdAt),
        },
        'There are none. `paddock snapshot` takes one.',
      ),
    );

  define(program, 'fork <id>', 'start copies of a sandbox, and print their ids', 'fork $ID --count 4')
    .option('-n, --count <number>', 'how many', wholeNumber(1, 32), 1)
    .addOption(
      new Option('-m, --mode <mode>', 'Hibernate copies its memory too').choices(['Rootfs', 'Hibernate']),
    )
    .option(...CLAIM)
    .addOption(json())
    .action(async (id: string, options: Claiming & { count: number; mode?: 'Rootfs' | 'Hibernate' }) => {
      const request = {
        count: options.count,
        operatingMode: options.mode,
        snapshotStrategy: { snapshotClaimName: options.claim },
      };
      const copies = await new Paddock().sandboxes.fork(id, request, interruption());
      print(options, copies, copies.map((copy) => copy.id).join('\n'));
      for (const copy of copies.filter(({ status }) => status.state !== 'Running')) {
        note(stateOf(copy));
        process.exitCode = 1;
      }
    });

  define(program, 'rm <ids...>', 'delete sandboxes, sessions or snapshots', 'rm $ID')
    .addOption(json())
    .action(remove);

  define(
    program,
    'prune',
    'delete the sandboxes that have ended, and the snapshots that failed',
    'prune',
    'prune --all --yes',
  )
    .option('-a, --all', 'delete every sandbox and session, running ones too')
    .option('-y, --yes', 'do not ask before --all')
    .addOption(json())
    .action(prune);

  define(program, 'events', 'print what has happened', 'events', 'events --follow --json')
    .option('-f, --follow', 'go on, until Ctrl-C')
    .option(
      '-n, --tail <number>',
      'begin this many events back (default: 50, and 0 with --follow)',
      wholeNumber(0, 100_000),
    )
    .option('--session <id>', 'only those of this sandbox or session, among the last 100,000')
    .option('--json', 'print a line of JSON for each')
    .action(printEvents);
}
