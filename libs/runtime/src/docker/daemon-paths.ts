import { readFile, realpath } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { PaddockError } from '@paddock/contracts';
import type { Daemon } from './daemon';

export interface DaemonView {
  /** Whether we run in one of the daemon's own containers. Its files are then not ours. */
  contained: boolean;
  sharesProcesses: boolean;
  /** The folder as the daemon would name it. */
  path: string;
}

/** By the innermost mount that holds the path. */
export function throughMounts(
  path: string,
  mounts: { Source: string; Destination: string }[],
): string | undefined {
  const [mount] = mounts
    .filter(({ Source, Destination }) => Source && `${path}/`.startsWith(`${Destination}/`))
    .sort((first, second) => second.Destination.length - first.Destination.length);
  return mount && join(mount.Source, relative(mount.Destination, path));
}

export async function daemonViewOf(daemon: Daemon, directory: string): Promise<DaemonView> {
  const path = await realpath(directory);
  // Docker mounts this file from the container's own folder. A host name could have been set to anything.
  const id = /\/([0-9a-f]{64})\/hostname \/etc\/hostname /.exec(
    await readFile('/proc/self/mountinfo', 'utf8'),
  )?.[1];
  const self =
    id && (await daemon.find((docker, abortSignal) => docker.getContainer(id).inspect({ abortSignal })));
  if (!self) return { contained: false, sharesProcesses: true, path };
  const source = throughMounts(path, self.Mounts);
  if (source) return { contained: true, sharesProcesses: self.HostConfig.PidMode === 'host', path: source };
  throw new PaddockError(
    'invalid',
    'This service runs in a container, and its PADDOCK_DATA_DIR is on no volume, so sandboxes could not mount from it.',
    'Mount a volume there.',
  );
}
