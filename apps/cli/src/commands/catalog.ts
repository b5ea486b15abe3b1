import { Paddock, relativeTime, type Capacity, type NewPool, type NewTemplate } from '@paddock/client';
import { PaddockError } from '@paddock/contracts/executor';
import type { Command } from 'commander';
import { readDocument } from '../input/read-document';
import { print, printJson, printTable, type Format } from '../output/print';
import { define, json, wholeNumber } from './options';

const COUNT = wholeNumber(0, 100_000);
const DEFAULT_MOST = 100;

type Sizing = Format & { ready?: number; max?: number };

function resized(
  capacity: Capacity,
  { ready, max = Math.max(capacity.poolMax, ready ?? 0) }: Sizing,
): Capacity {
  return { ...capacity, ...(ready !== undefined && { bufferMin: ready, bufferMax: ready }), poolMax: max };
}

function withSizing(command: Command): Command {
  return command
    .option('--ready <number>', 'how many to keep started', COUNT)
    .option('--max <number>', 'how many there may be in all', COUNT)
    .addOption(json());
}

function addTemplateCommands(parent: Command): void {
  define(parent, 'ls', 'list them', 'templates ls')
    .addOption(json())
    .action(async (options: Format) =>
      printTable(
        options,
        await new Paddock().templates.list(),
        {
          ID: (row) => row.id,
          NAME: (row) => row.name + (row.deprecated ? ' (deprecated)' : ''),
          IMAGE: (row) => row.image,
          CPU: (row) => row.default_resources.cpu,
          MEMORY: (row) => row.default_resources.memory,
          NETWORK: (row) => (row.security_context.network_enabled ? 'yes' : 'no'),
        },
        'There are none.',
      ),
    );
  define(parent, 'show <id>', 'print one as JSON', 'templates show python-basic > mine.json').action(
    async (id: string) => printJson(await new Paddock().templates.get(id)),
  );
  define(parent, 'create <file>', 'make one from a JSON or YAML file', 'templates create mine.yaml')
    .addOption(json())
    .action(async (file: string, options: Format) => {
      const template = await new Paddock().templates.create(await readDocument<NewTemplate>(file));
      print(options, template, template.id);
    });
  define(
    parent,
    'update <id> <file>',
    'change the fields that a file names',
    'templates update mine mine.yaml',
  )
    .addOption(json())
    .action(async (id: string, file: string, options: Format) => {
      const template = await new Paddock().templates.update(id, await readDocument<NewTemplate>(file));
      print(options, template, template.id);
    });
  define(parent, 'rm <id>', 'delete one', 'templates rm mine').action((id: string) =>
    new Paddock().templates.delete(id),
  );
}

function addPoolCommands(parent: Command): void {
  define(parent, 'ls', 'list them', 'pools ls')
    .addOption(json())
    .action(async (options: Format) =>
      printTable(
        options,
        await new Paddock().pools.list(),
        {
          NAME: (row) => row.name,
          READY: (row) => row.status.available,
          'IN USE': (row) => row.status.allocated,
          MAX: (row) => row.capacitySpec.poolMax,
          CREATED: (row) => relativeTime(row.createdAt),
        },
        'There are none. `paddock pools create` makes one.',
      ),
    );
  withSizing(
    define(
      parent,
      'create <name>',
      'make one',
      'pools create fast --image paddock/code-interpreter --ready 2',
      'pools create fast --file pool.yaml',
    ),
  )
    .option('-i, --image <image>', 'what its sandboxes start from')
    .option('-f, --file <file>', 'its template and capacitySpec, in JSON or YAML')
    .action(async (name: string, options: Sizing & { image?: string; file?: string }) => {
      const { image = '', file } = options;
      if (!image === !file) throw new PaddockError('invalid', 'Give either --image or --file.');
      const request: NewPool = {
        template: { spec: { containers: [{ image }] } },
        capacitySpec: { bufferMin: 1, bufferMax: 1, poolMin: 0, poolMax: DEFAULT_MOST },
        ...(file && (await readDocument<Partial<NewPool>>(file))),
        name,
      };
      const pool = await new Paddock().pools.create({
        ...request,
        capacitySpec: resized(request.capacitySpec, options),
      });
      print(options, pool, pool.name);
    });
  withSizing(define(parent, 'resize <name>', 'change its size', 'pools resize fast --ready 5')).action(
    async (name: string, options: Sizing) => {
      const { pools } = new Paddock();
      const pool = await pools.resize(name, resized((await pools.get(name)).capacitySpec, options));
      print(options, pool, pool.name);
    },
  );
  define(parent, 'rm <name>', 'delete one', 'pools rm fast').action((name: string) =>
    new Paddock().pools.delete(name),
  );
}

export function addCatalogCommands(program: Command): void {
  addTemplateCommands(define(program, 'templates', 'what sessions are made from', 'templates ls'));
  addPoolCommands(define(program, 'pools', 'sandboxes that are started ahead of time', 'pools ls'));
}
