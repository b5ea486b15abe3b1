import { PaddockError } from '@paddock/contracts';
import { DockerRuntime } from './docker/docker-runtime';
import { KubernetesRuntime } from './kubernetes/kubernetes-runtime';
import type { KubernetesSettings } from './kubernetes/kubernetes-settings';
import { OciRuntime } from './oci/oci-runtime';
import type { Runtime, RuntimeFolders, RuntimeType } from './runtime';

export interface RuntimeChoice extends KubernetesSettings {
  PADDOCK_RUNTIME: RuntimeType;
  DOCKER_HOST: string;
  PADDOCK_SANDBOX_ISOLATION?: 'runc' | 'gvisor';
}

export function openRuntime(choice: RuntimeChoice, folders: RuntimeFolders): Runtime {
  const { PADDOCK_RUNTIME, DOCKER_HOST, PADDOCK_SANDBOX_ISOLATION: isolation } = choice;
  if (PADDOCK_RUNTIME === 'oci') return new OciRuntime(folders, { gvisor: isolation === 'gvisor' });
  if (isolation === 'gvisor')
    throw new PaddockError(
      'invalid',
      'PADDOCK_SANDBOX_ISOLATION=gvisor needs PADDOCK_RUNTIME=oci.',
      PADDOCK_RUNTIME === 'kubernetes' ? 'Set PADDOCK_KUBERNETES_RUNTIME_CLASS instead.' : undefined,
    );
  if (PADDOCK_RUNTIME === 'kubernetes') return new KubernetesRuntime(folders.directory, choice);
  if (DOCKER_HOST.startsWith('unix:///'))
    return new DockerRuntime(folders, DOCKER_HOST.slice('unix://'.length));
  throw new PaddockError(
    'invalid',
    'DOCKER_HOST must start with unix:///, since sandboxes mount folders of this host.',
    'Run a node on the host of that daemon.',
  );
}
