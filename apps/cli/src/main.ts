#!/usr/bin/env node
import { Command } from 'commander';
import { addCatalogCommands } from './commands/catalog';
import { addHostCommands } from './commands/host';
import { addLifecycleCommands } from './commands/lifecycle';
import { addWorkCommands } from './commands/work';
import { isUnread } from './interruption';
import { reportFailure } from './report-failure';
import { version } from './version';

const program = new Command('paddock')
  .description('Runs untrusted code for AI agents.')
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError('Add --help to see how it is used.')
  .addHelpText(
    'after',
    `
The server is at PADDOCK_URL (default http://127.0.0.1:8080), and its key, if it has one, is PADDOCK_API_KEY.

Examples:
  paddock serve
  paddock run script.py --file data.csv --out results/
  paddock shell $(paddock create)`,
  );

addWorkCommands(program.commandsGroup('Run code:'));
addLifecycleCommands(program.commandsGroup('Manage sandboxes:'));
addCatalogCommands(program);
addHostCommands(program.commandsGroup('On the server:'));

// Whoever read our output may have gone, as `head` does. That is no fault, and no reason to stop serving.
process.stdout.on('error', () => undefined);
process.stdout.once('error', (error) => {
  if (isUnread(error)) return;
  const failure = reportFailure(error);
  process.once('exit', () => (process.exitCode = failure));
});

program.parseAsync().catch((error: unknown) => process.exit(reportFailure(error)));
