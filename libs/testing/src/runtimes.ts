import { startDocker } from './docker-daemon';
import { startKubernetes } from './kubernetes/kubernetes-cluster';
import type { NetworkNamespace } from './network-namespace';

/** `oci`, `docker` or `kubernetes`. */
export const RUNTIME_UNDER_TEST = process.env['PADDOCK_TEST_RUNTIME'] ?? 'oci';

/** What a node of that runtime needs, and the settings that lead to it. `network` is the one that the node runs in. */
export async function startRuntime(
  type = RUNTIME_UNDER_TEST,
  network?: NetworkNamespace,
): Promise<{ env: Record<string, string>; stop(): Promise<void> }> {
  if (type === 'docker') return startDocker();
  return type === 'kubernetes' ? startKubernetes({ network }) : { env: {}, stop: () => Promise.resolve() };
}
