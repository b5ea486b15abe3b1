import { PaddockError } from '@paddock/contracts';
import { DockerRuntime } from './docker/docker-runtime';
import { OciRuntime } from './oci/oci-runtime';
import type { Runtime, RuntimeFolders } from './runtime';

export interface RuntimeChoice {
  PADDOCK_RUNTIME: 'oci' | 'docker';
  DOCKER_HOST: string;
}

export function openRuntime(
  { PADDOCK_RUNTIME, DOCKER_HOST }: RuntimeChoice,
  folders: RuntimeFolders,
): Runtime {
  if (PADDOCK_RUNTIME === 'oci') return new OciRuntime(folders);
  if (DOCKER_HOST.startsWith('unix:///'))
    return new DockerRuntime(folders, DOCKER_HOST.slice('unix://'.length));
  throw new PaddockError(
    'invalid',
    'DOCKER_HOST must start with unix:///, since sandboxes mount folders of this host.',
    'Run a node on the host of that daemon.',
  );
}
