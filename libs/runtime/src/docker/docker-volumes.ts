import type { NamedVolumes } from '../volumes/named-volumes';
import type { Daemon } from './daemon';

const IN_USE = 409;

/** The daemon's own named volumes, so that one made with `docker volume create` can be claimed. */
export class DockerVolumes implements NamedVolumes {
  constructor(private readonly daemon: Daemon) {}

  async names(): Promise<string[]> {
    const { Volumes } = await this.daemon.call(
      (docker, abortSignal) => docker.listVolumes({ abortSignal }),
      2500,
    );
    // The rest have no name of their own: sessions' disks are among them.
    return (Volumes ?? []).map(({ Name }) => Name).filter((name) => !/^[0-9a-f]{64}$/.test(name));
  }

  async create(name: string): Promise<void> {
    await this.daemon.call((docker, abortSignal) => docker.createVolume({ Name: name, abortSignal }));
  }

  async folderOf(name: string): Promise<string | undefined> {
    const { Driver, Options, Mountpoint } = await this.daemon.call((docker) =>
      docker.getVolume(name).inspect(),
    );
    return Driver === 'local' && Object.keys(Options ?? {}).length === 0 ? Mountpoint : undefined;
  }

  /** One that a container of somebody else's has taken to using stays. */
  async remove(name: string): Promise<void> {
    await this.daemon
      .find((docker) => docker.getVolume(name).remove())
      .catch((error: { statusCode?: number }) => {
        if (error.statusCode !== IN_USE) throw error;
      });
  }
}
