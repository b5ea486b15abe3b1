import { setTimeout as sleep } from 'node:timers/promises';
import { PaddockError, type DependencyHealth, type ServiceHealth } from '@paddock/contracts';

const CHECK_MS = 2500;

/** What a service needs in order to work, each with a check that throws while it is down. */
export class Health {
  limits?: ServiceHealth['limits'];
  warnings?: string[];
  private readonly checks = new Map<string, () => Promise<unknown>>();

  add(name: string, check: () => Promise<unknown>): void {
    this.checks.set(name, check);
  }

  async report(): Promise<ServiceHealth> {
    const states = [...this.checks].map(async ([name, check]) => [name, await stateOf(check)] as const);
    return {
      dependencies: Object.fromEntries(await Promise.all(states)),
      limits: this.limits,
      warnings: this.warnings,
    };
  }
}

export function allUp(dependencies: ServiceHealth['dependencies']): boolean {
  return Object.values(dependencies).every(({ status }) => status === 'up');
}

export function down(error: unknown): DependencyHealth {
  return { status: 'down', detail: error instanceof PaddockError ? error.message : 'Its check failed.' };
}

function stateOf(check: () => Promise<unknown>): Promise<DependencyHealth> {
  const late: DependencyHealth = { status: 'down', detail: 'It did not answer in time.' };
  return Promise.race([
    check().then((): DependencyHealth => ({ status: 'up' }), down),
    sleep(CHECK_MS, late, { ref: false }),
  ]);
}
