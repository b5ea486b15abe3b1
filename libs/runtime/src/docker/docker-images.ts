import { createInterface } from 'node:readline';
import { basename, join } from 'node:path';
import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { isErrorOfKind, PaddockError, quote, type RegistryCredentials } from '@paddock/contracts';
import { BUILT_IN_IMAGES, isBuiltIn } from '../images/built-in';
import { defaultsOf, type Image } from '../images/image';
import { registryOf } from '../images/registry-of';
import { PULL_MS, pullFailed, SharedPulls } from '../images/shared-pulls';
import { daemonMessage, type Daemon } from './daemon';

const ID_PREFIX = 'sha256:';

export interface DockerImage extends Omit<Image, 'root'> {
  id: string;
}

/** The daemon's images. A built-in one that it lacks is made of the host's programs, if the host is ours. */
export class DockerImages {
  private readonly pulls = new SharedPulls();

  private constructor(
    private readonly daemon: Daemon,
    /** Only the mount points and a generated `/etc`. It is enough for the kit's programs. */
    readonly skeleton: DockerImage,
    private readonly hostIsOurs: boolean,
  ) {}

  static async open(daemon: Daemon, shared: string, host: Image, hostIsOurs: boolean): Promise<DockerImages> {
    const [repo, tag] = ['paddock/host', basename(host.root)];
    const id = `${repo}:${tag}`;
    if (!(await daemon.find((docker) => docker.getImage(id).inspect()))) {
      const options = ['--owner=0', '--group=0', '--numeric-owner', '-C', join(shared, host.root)];
      await daemon.call(async (docker, abortSignal) => {
        const archive = spawn('tar', ['-c', ...options, '.'], { stdio: ['ignore', 'pipe', 'ignore'] }).stdout;
        await followProgress(await docker.importImage(archive, { repo, tag, abortSignal }));
      });
    }
    return new DockerImages(daemon, { ...host, id, ...(!hostIsOurs && { hostFolders: [] }) }, hostIsOurs);
  }

  async find(name: string): Promise<DockerImage | undefined> {
    const image = await this.daemon.find((docker) => docker.getImage(name).inspect());
    if (image) return { id: image.Id, hostFolders: [], ...defaultsOf(image.Config) };
    return this.hostIsOurs && isBuiltIn(name) ? this.skeleton : undefined;
  }

  async get(name: string): Promise<DockerImage> {
    const image = await this.find(name);
    if (!image) throw new PaddockError('invalid', `The image ${quote(name)} has not been pulled.`);
    return image;
  }

  /** A snapshot needs the very image that it was made on, whatever a later build or pull does with its name. */
  async keep(id = ''): Promise<void> {
    if (id.startsWith(ID_PREFIX))
      await this.daemon.call((docker) =>
        docker.getImage(id).tag({ repo: 'paddock/kept', tag: id.slice(ID_PREFIX.length) }),
      );
  }

  async findKept(id = ''): Promise<DockerImage | undefined> {
    return id.startsWith(ID_PREFIX) ? this.find(id) : undefined;
  }

  async names(): Promise<string[]> {
    const images = await this.daemon.call((docker, abortSignal) => docker.listImages({ abortSignal }), 2500);
    const names = images.flatMap(({ RepoTags, RepoDigests }) => [
      ...(RepoTags ?? []),
      ...(RepoDigests ?? []),
    ]);
    return [
      ...new Set([
        ...(this.hostIsOurs ? BUILT_IN_IMAGES : []),
        ...names
          .filter((name) => !/^(<none>|paddock\/(host|kept):)/.test(name))
          .flatMap((name) => [name, name.replace(/:latest$/, '')]),
      ]),
    ];
  }

  async pull(name: string, credentials?: RegistryCredentials): Promise<void> {
    if (await this.find(name)) return;
    if (isBuiltIn(name)) {
      throw new PaddockError(
        'invalid',
        `The Docker daemon has no image ${name}.`,
        'Build it from deploy/templates.',
      );
    }
    const authconfig = credentials && { ...credentials, serveraddress: registryOf(name) };
    await this.pulls.join(name, () =>
      this.daemon
        .call(
          async (docker, abortSignal) => followProgress(await docker.pull(name, { authconfig, abortSignal })),
          PULL_MS,
        )
        .catch((error: unknown) => {
          throw isErrorOfKind(error, 'unavailable') ? error : pullFailed(name, daemonMessage(error));
        }),
    );
  }
}

/** The daemon reports a failure inside a stream that ends normally. */
async function followProgress(progress: NodeJS.ReadableStream): Promise<void> {
  for await (const line of createInterface(progress as Readable)) {
    const { error } = JSON.parse(line || '{}') as { error?: string };
    if (error) throw new Error(error);
  }
}
