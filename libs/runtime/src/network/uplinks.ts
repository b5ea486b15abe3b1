import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, constants, open, readFile, stat, writeFile, type FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { UPLINK } from '@paddock/egress';
import { ignoreMissing } from '../missing';
import { identityOf, isAlive, type ProcessIdentity } from '../process-identity';
import { findProgram, runProgram, toolEnvironment } from '../run-program';
import type { StateLayout } from '../state-layout';

const READY_MS = 15_000;

/**
 * A container's way out is a slirp4netns process, which makes its connections as ordinary sockets of the host. So the
 * host gets no interface, route or rule. The firewall is in the container's own network namespace, which its root has
 * no right to change, and goes with it.
 */
export class Uplinks {
  readonly kind = 'uplinks';

  /** `pidOf` gives a running container's first process. */
  constructor(
    private readonly layout: StateLayout,
    private readonly pidOf: (id: string) => Promise<number | undefined>,
  ) {}

  /** Why this host cannot give a container a network, if it cannot. */
  static async findFault(ruleset: string): Promise<string | undefined> {
    const missing = ['slirp4netns', 'nft', 'ip', 'nsenter'].find((name) => !findProgram(name));
    if (missing) return `${missing} is not installed.`;
    const closed = await access('/dev/net/tun', constants.R_OK | constants.W_OK).then(
      () => false,
      () => true,
    );
    if (closed)
      return 'This user cannot open /dev/net/tun. Load the tun module, and give that file its usual mode of 666.';
    try {
      await runProgram(
        'unshare',
        [...(process.getuid?.() === 0 ? [] : ['--map-root-user']), '--net', 'nft', '-f', '-'],
        { input: ruleset },
      );
      return undefined;
    } catch (error) {
      return (error as Error).message.slice(0, 300);
    }
  }

  /** Runs `nft` in the container's network namespace. */
  firewall(id: string, args: string[], input?: string): Promise<string> {
    return this.inNamespaces(id, (enter) => runProgram('nsenter', [...enter, 'nft', ...args], { input }));
  }

  /** Changes whenever the firewall has refused something. It costs no process to read. */
  async refusalMark(id: string): Promise<string> {
    const pid = await this.pidOf(id);
    const [v4 = '', v6 = ''] = await Promise.all(
      ['snmp', 'snmp6'].map((file) => readFile(`/proc/${pid}/net/${file}`, 'utf8').catch(ignoreMissing)),
    );
    const failedConnections = /^Tcp:(?: -?\d+){6} (\d+) (\d+)/m.exec(v4)?.slice(1);
    return [failedConnections, /^Icmp: \d.*/m.exec(v4)?.[0], /^Icmp6OutDestUnreachs.*/m.exec(v6)?.[0]].join();
  }

  async isConnected(id: string): Promise<boolean> {
    const uplink = await this.read(id);
    return uplink !== undefined && isAlive(uplink);
  }

  /** Call it only once the firewall is in place. */
  async connect(id: string, { ipv6 }: { ipv6: boolean }): Promise<void> {
    await this.inNamespaces(id, async (enter, { asRoot, descriptor }) => {
      const args = [
        ...[
          '--configure',
          '--mtu=65520',
          `--cidr=${UPLINK.range}`,
          '--disable-host-loopback',
          '--disable-dns',
        ],
        ...['--enable-sandbox', '--enable-seccomp', '--ready-fd=3', ...(ipv6 ? ['--enable-ipv6'] : [])],
        ...['--netns-type=path', '/proc/self/fd/4', 'eth0'],
      ];
      // To confine itself it must be root, and unmounts all that it sees. That would spread to every mount that the host shares.
      const apart = [
        ...(asRoot.length > 0 ? ['nsenter', ...asRoot] : []),
        'unshare',
        '--mount',
        '--propagation=private',
      ];
      // In a session of its own, so that connections outlive us.
      const child = spawn('env', [...apart, 'slirp4netns', ...args], {
        detached: true,
        cwd: '/',
        env: toolEnvironment(),
        stdio: ['ignore', 'ignore', 'ignore', 'pipe', descriptor],
      });
      const ready = child.stdio[3] as Readable;
      const started = Promise.race([
        once(ready, 'data', { signal: AbortSignal.timeout(READY_MS) }),
        once(child, 'exit').then(() => false),
      ]).catch(() => false);
      try {
        await writeFile(
          this.layout.container(id, 'uplink.json'),
          JSON.stringify({ pid: child.pid, identity: identityOf(child.pid ?? 0) }),
        );
        if (!(await started)) throw new Error('slirp4netns did not start');
        // Router advertisements would do this too, a few seconds later.
        const input = `address replace ${UPLINK.address6}/64 dev eth0 nodad\nroute replace default via ${UPLINK.gateway6} dev eth0\n`;
        if (ipv6) await runProgram('nsenter', [...enter, 'ip', '-6', '-batch', '-'], { input });
      } catch (error) {
        child.kill('SIGKILL');
        throw error;
      } finally {
        ready.destroy();
        child.unref();
      }
    });
  }

  async disconnect(id: string): Promise<void> {
    const uplink = await this.read(id);
    if (uplink && isAlive(uplink)) process.kill(uplink.pid, 'SIGKILL');
  }

  private async read(id: string): Promise<ProcessIdentity | undefined> {
    const text = await readFile(this.layout.container(id, 'uplink.json'), 'utf8').catch(ignoreMissing);
    return text ? (JSON.parse(text) as ProcessIdentity) : undefined;
  }

  /** They are held open and then checked, since a process id that was used again could put our rules on the host. */
  private async inNamespaces<Result>(
    id: string,
    work: (enter: string[], parts: { asRoot: string[]; descriptor: number }) => Promise<Result>,
  ): Promise<Result> {
    const pid = await this.pidOf(id);
    const net = await open(`/proc/${pid}/ns/net`);
    const user =
      process.getuid?.() === 0 ? undefined : await open(`/proc/${pid}/ns/user`).catch(ignoreMissing);
    try {
      if ((await this.pidOf(id)) !== pid || (await net.stat()).ino === (await stat('/proc/self/ns/net')).ino)
        throw new Error(`Container ${id} is not running`);
      const pathOf = ({ fd }: FileHandle): string => `/proc/${process.pid}/fd/${fd}`;
      const asRoot = user ? [`--user=${pathOf(user)}`, '--preserve-credentials'] : [];
      return await work([`--net=${pathOf(net)}`, ...asRoot], { asRoot, descriptor: net.fd });
    } finally {
      await Promise.all([net.close(), user?.close()]);
    }
  }
}
