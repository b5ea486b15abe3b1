import type { Resources } from '@paddock/contracts';
import type { Settings } from '@paddock/service';

export function sandboxResources(given: Partial<Resources>, { env }: Settings): Resources {
  return { cpu: '1', memory: '2Gi', disk: env.PADDOCK_SANDBOX_DISK, max_processes: 1024, ...given };
}
