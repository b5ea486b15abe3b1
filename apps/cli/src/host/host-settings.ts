import { join } from 'node:path';
import { openRuntime, type Runtime } from '@paddock/runtime';
import { ENVIRONMENT, readEnvironment, type Environment } from '@paddock/service/settings';

/** `paddock serve` makes these if they are not set. */
const MADE = { PADDOCK_NATS_URL: true, INTERNAL_API_TOKEN: true } as const;

export function hostSettings(): Omit<Environment, keyof typeof MADE> {
  return readEnvironment(ENVIRONMENT.omit(MADE), process.env);
}

export function runtimeOf(dataDirectory: string): Runtime {
  return openRuntime(hostSettings(), {
    directory: join(dataDirectory, 'node/runtime'),
    executorDirectory: join(__dirname, '../executor'),
  });
}
