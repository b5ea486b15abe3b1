import { ensureSystemPackages, FOR_SERVING } from '@paddock/setup';
import type { Command } from 'commander';
import { define, json } from './options';

/** Each is loaded when it is run: they need the runtimes, which would slow the start of every other command. */
export function addHostCommands(program: Command): void {
  define(program, 'serve', 'start every service, and keep them running', 'serve').action(async () =>
    (await import('../serve/serve.js')).serve(),
  );
  define(program, 'setup', 'install the system packages that a server needs', 'setup').action(() => {
    ensureSystemPackages(FOR_SERVING);
    console.log('The system packages are installed.');
  });
  define(program, 'doctor', 'say what this host can and cannot enforce, and how to mend it', 'doctor')
    .addOption(json())
    .action(async (options: { json?: boolean }) => (await import('../host/doctor.js')).doctor(options));
  define(
    program,
    'down',
    'remove the sandboxes of a server that has stopped; stored data stays',
    'down',
  ).action(async () => (await import('../host/down.js')).down());
  program
    .command('compose-secrets <folder>', { hidden: true })
    .description('write the passwords for the containers of deploy/compose.yaml')
    .action(async (folder: string) => (await import('../host/compose-secrets.js')).composeSecrets(folder));
  program
    .command('write-kit <folder>', { hidden: true })
    .description('write the executor kit, for the image that Kubernetes pods copy it from')
    .action(async (folder: string) => (await import('../host/write-kit.js')).writeKit(folder));
}
