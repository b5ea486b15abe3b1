import type { NewSandbox } from '@paddock/client';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { variablesOf, type VariableOptions } from '../input/variables';

const DEFAULT_IMAGE = 'paddock/code-interpreter';

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function define(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  paddock ${example}`).join('\n')}`);
}

export function json(): Option {
  return new Option('--json', 'print JSON, for scripts');
}

export interface SandboxOptions extends VariableOptions {
  image?: string;
  pool?: string;
  snapshot?: string;
  cpu?: string;
  memory?: string;
  network: boolean;
}

export function withSandboxOptions(command: Command): Command {
  return command
    .addOption(
      new Option('-i, --image <image>', `the image to start from (default: ${DEFAULT_IMAGE})`).conflicts([
        'pool',
        'snapshot',
      ]),
    )
    .addOption(
      new Option('--pool <name>', 'take a sandbox from a pool').conflicts(['snapshot', 'cpu', 'memory']),
    )
    .option('--snapshot <id>', 'start from a snapshot')
    .option('-e, --env <NAME=value>', 'set a variable; may be repeated', repeated)
    .option('--env-file <file>', 'set the variables of a .env file; may be repeated', repeated)
    .option('--cpu <cores>', 'limit the CPU, such as 0.5')
    .option('--memory <size>', 'limit the memory, such as 512Mi')
    .option('--no-network', 'give it no network at all');
}

export async function toNewSandbox(options: SandboxOptions): Promise<NewSandbox> {
  const { image = DEFAULT_IMAGE, pool, snapshot, cpu, memory, network } = options;
  return {
    image: pool || snapshot ? undefined : image,
    snapshotId: snapshot,
    resourceLimits: { cpu, memory },
    env: await variablesOf(options),
    extensions: { ...(pool && { poolRef: pool }), ...(!network && { 'paddock.network': 'none' }) },
  };
}
