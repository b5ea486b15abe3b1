#!/usr/bin/env node
import { PaddockError } from '@paddock/contracts';
import { Command } from 'commander';
import { composeSecrets } from './compose-secrets';
import { doctor } from './doctor';
import { down } from './down';
import { serve } from './serve/serve';
import { writeKit } from './write-kit';

const program = new Command('paddock').description(
  'Runs untrusted code for AI agents. Settings are in docs/settings.md.',
);

program.command('serve').description('start every service, and keep them running').action(serve);
program
  .command('doctor')
  .description('say what this host can and cannot enforce, and how to mend it')
  .option('--json', 'print the checks as JSON')
  .action(doctor);
program
  .command('down')
  .description('remove the sandboxes of a server that has stopped; stored data stays')
  .action(down);
program
  .command('compose-secrets <folder>')
  .description('write the passwords for the containers of deploy/compose.yaml')
  .action(composeSecrets);
program
  .command('write-kit <folder>')
  .description('write the executor kit, for the image that Kubernetes pods copy it from')
  .action(writeKit);

program.parseAsync().catch((error: unknown) => {
  console.error(
    error instanceof PaddockError ? `paddock: ${error.message} ${error.solution ?? ''}`.trim() : error,
  );
  process.exit(1);
});
