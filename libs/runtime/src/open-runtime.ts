import { PaddockError } from '@paddock/contracts';
import { DockerRuntime } from './docker/docker-runtime';
import { OciRuntime } from './oci/oci-runtime';
import type { Runtime, RuntimeFolders } from './runtime';

export interface RuntimeChoice {
  PADDOCK_RUNTIME: 'oci' | 'docker';
  DOCKER_HOST: string;
  PADDOCK_SANDBOX_ISOLATION?: 'runc' | 'gvisor';
}

export function openRuntime(
  { PADDOCK_RUNTIME, DOCKER_HOST, PADDOCK_SANDBOX_ISOLATION: isolation }: RuntimeChoice,
  folders: RuntimeFolders,
): Runtime {
  if (PADDOCK_RUNTIME === 'oci') return new OciRuntime(folders, { gvisor: isolation === 'gvisor' });
  if (isolation === 'gvisor')
    throw new PaddockError('invalid', 'PADDOCK_SANDBOX_ISOLATION=gvisor needs PADDOCK_RUNTIME=oci.');
  if (DOCKER_HOST.startsWith('unix:///'))
    return new DockerRuntime(folders, DOCKER_HOST.slice('unix://'.length));
  throw new PaddockError(
    'invalid',
    'DOCKER_HOST must start with unix:///, since sandboxes mount folders of this host.',
    'Run a node on the host of that daemon.',
  );
}
