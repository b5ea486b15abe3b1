import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { containerConfig, type ContainerPlan } from './container-config';
import { shell } from './shell';

const LOG_CHARACTERS = 10 * 2 ** 20;

/** `--keep` leaves the cgroup for us to read. */
const RUN = `cd "$1" && mkdir root upper work
mount -t overlay -o "lowerdir=$2,upperdir=$1/upper,workdir=$1/work,index=off" overlay root
exec runc --root state run --keep --no-new-keyring --pid-file pid "$3"`;

/** One container on runc, under an overlay of its image. */
export class RunningContainer {
  readonly id = randomBytes(32).toString('hex');
  readonly exited: Promise<{ exitCode: number; reason: string }>;
  log = '';
  private ended = false;

  constructor(
    private readonly bundle: string,
    plan: ContainerPlan,
  ) {
    const cgroup = `${plan.cgroup}/${this.id}`;
    mkdirSync(bundle, { recursive: true });
    writeFileSync(join(bundle, 'config.json'), JSON.stringify(containerConfig({ ...plan, cgroup })));
    const runc = spawn('sh', ['-ec', RUN, 'sh', bundle, plan.image.root, this.id], {
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    for (const output of [runc.stdout, runc.stderr])
      output
        .setEncoding('utf8')
        .on('data', (text: string) => (this.log = (this.log + text).slice(-LOG_CHARACTERS)));
    this.exited = once(runc, 'close').then(([exitCode]) => {
      this.ended = true;
      const events = [`${cgroup}/memory.events`, `memory${cgroup}/memory.oom_control`]
        .map((file) => `/sys/fs/cgroup/${file}`)
        .find(existsSync);
      const killed = exitCode === 137 && events && /^oom_kill [1-9]/m.test(readFileSync(events, 'utf8'));
      return {
        exitCode: exitCode as number,
        reason: killed ? 'OOMKilled' : exitCode === 0 ? 'Completed' : 'Error',
      };
    });
  }

  /** Resolves once it runs, or has failed to. */
  async started(): Promise<void> {
    while (!this.ended && !existsSync(join(this.bundle, 'pid')))
      await new Promise((resolve) => setTimeout(resolve, 5));
  }

  /** SIGTERM, and SIGKILL after the grace. */
  async stop(graceMs: number): Promise<void> {
    await this.started();
    const signal = (name: NodeJS.Signals): void => {
      try {
        if (!this.ended) process.kill(Number(readFileSync(join(this.bundle, 'pid'), 'utf8')), name);
      } catch {
        // It has just ended.
      }
    };
    signal('SIGTERM');
    const timer = setTimeout(signal, graceMs, 'SIGKILL');
    await this.exited;
    clearTimeout(timer);
  }

  async remove(): Promise<void> {
    await shell('[ ! -d "$1/state/$2" ] || runc --root "$1/state" delete --force "$2"', this.bundle, this.id);
  }
}
