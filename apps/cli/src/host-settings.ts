import { join } from 'node:path';
import { openRuntime, type Runtime } from '@paddock/runtime';
import { ENVIRONMENT, readEnvironment, type Environment } from '@paddock/service/settings';

const USED = {
  PADDOCK_HOST: true,
  PADDOCK_PORT: true,
  PADDOCK_RUNTIME: true,
  DOCKER_HOST: true,
  PADDOCK_GATEWAY_ADDRESS: true,
  PADDOCK_GATEWAY_HOST: true,
  PADDOCK_GATEWAY_PORT: true,
} as const;

/** The settings that the command itself acts on. The services read the rest. */
export function hostSettings(): Pick<Environment, keyof typeof USED> {
  return readEnvironment(ENVIRONMENT.pick(USED), process.env);
}

export function runtimeOf(dataDirectory: string): Runtime {
  return openRuntime(hostSettings(), {
    directory: join(dataDirectory, 'node/runtime'),
    executorDirectory: join(__dirname, '../executor'),
  });
}
