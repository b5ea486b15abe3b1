import { execFileSync } from 'node:child_process';
import { text } from 'node:stream/consumers';
import { startDocker } from '@paddock/testing';
import Docker, { type Container } from 'dockerode';

const IMAGE = 'baseline';
/** Like a built-in image, it is the host's `/usr` under a root of its own. */
const MAKE_IMAGE =
  'tar -cP --no-recursion /usr /bin /lib /lib64 /sbin /tmp /etc /etc/ld.so.cache --ignore-failed-read 2>/dev/null | docker --host "$1" import - "$2"';

/** What users write by hand. It has no network, limit or filter to set up, which only favours it. */
export class DockerBaseline {
  private constructor(private readonly docker: Docker) {}

  static async open(): Promise<DockerBaseline> {
    const { DOCKER_HOST: host } = (await startDocker()).env;
    execFileSync('sh', ['-c', MAKE_IMAGE, 'sh', host, IMAGE]);
    return new DockerBaseline(new Docker({ socketPath: host.slice('unix://'.length) }));
  }

  async start(): Promise<Container> {
    const HostConfig = { Binds: ['/usr:/usr:ro'], NetworkMode: 'none' };
    const container = await this.docker.createContainer({
      Image: IMAGE,
      Cmd: ['/usr/bin/sleep', '3600'],
      HostConfig,
    });
    await container.start();
    return container;
  }

  /** The command must print 1. */
  async exec(container: Container, Cmd: string[]): Promise<void> {
    const exec = await container.exec({ Cmd, AttachStdout: true, AttachStderr: true });
    const output = await text(await exec.start({}));
    if (!output.endsWith('1\n')) throw new Error(`The baseline failed: ${output}`);
  }
}
