import type { ServerHttp2Stream } from 'node:http2';
import {
  EXECUTOR_PROCESS_ALLOWANCE,
  parseCores,
  parseSize,
  type EntrypointExit,
  type SandboxSecrets,
} from '@paddock/contracts';
import type { Assignment, ContainerRequest, StartContainer } from '@paddock/contracts';
import type { Channel, ContainerLimits, Runtime } from '@paddock/runtime';
import { Mutex } from 'async-mutex';
import type { CallbackRelay } from '../executor/callback-relay';
import { CallbackRouter } from '../executor/callback-router';
import { ExecutorClient } from '../executor/executor-client';
import { ExecutorConnection } from '../executor/executor-connection';
import { Vitals } from '../monitoring/vitals';
import type { SandboxNetwork } from '../network/sandbox-network';
import type { ContainerRecord } from './container-records';

/** What a container is made from, whether for a session or for a pool. */
export type Blueprint = Omit<ContainerRequest, 'session_id' | 'network'> & {
  secrets?: SandboxSecrets;
};

/** A pool's member is `waiting` between its start and the start of the session that claims it. */
export type Phase = 'starting' | 'waiting' | 'serving' | 'leaving';

/** A container on this node, and the line to its executor. */
export class Container {
  readonly connection: ExecutorConnection;
  readonly executor: ExecutorClient;
  readonly vitals = new Vitals();
  phase: Phase = 'starting';
  /** The session that it was given to. That happens once, and is never undone. */
  owner?: StartContainer;
  /** When a member of a pool was promised to a session that is being created. */
  claimedAt?: number;
  hasServed = false;
  frozen = false;
  freezeDecidedAt = 0;
  readonly freezing = new Mutex();
  /** Set once one of a machine's entrypoints has ended. */
  exit?: EntrypointExit;
  network?: SandboxNetwork;
  private readonly callbacks: CallbackRouter;
  private output = '';
  /** Settles when no launch is at work on the container any more. */
  launch: Promise<unknown> = Promise.resolve();
  private readonly departure = new AbortController();
  private channel?: Channel;

  constructor(
    readonly id: string,
    public blueprint: Blueprint,
    relay: CallbackRelay,
    readonly createdAt = Date.now(),
  ) {
    const noteExit = (exit: EntrypointExit): void => {
      this.exit = exit;
      this.connection.emit('exited');
    };
    this.callbacks = new CallbackRouter(
      (stream, headers) => relay.relay(this.owner, stream, headers),
      blueprint.machine ? noteExit : undefined,
    );
    this.connection = new ExecutorConnection((stream, headers) => this.callbacks.route(stream, headers));
    this.executor = new ExecutorClient(this.connection, { ...assignmentOf(blueprint), pooled: true });
  }

  /** Aborted when the container is to go, which cuts a launch short. */
  get leaving(): AbortSignal {
    return this.departure.signal;
  }

  get spare(): boolean {
    return !this.owner && this.claimedAt === undefined && this.phase !== 'leaving';
  }

  get limits(): ContainerLimits {
    const { cpu, memory, disk, max_processes } = this.blueprint.resources;
    return {
      cpuCores: parseCores(cpu),
      memoryBytes: parseSize(memory),
      diskBytes: parseSize(disk),
      processes: max_processes + EXECUTOR_PROCESS_ALLOWANCE,
    };
  }

  /** What the next process adopts it from. */
  get record(): ContainerRecord {
    if (!this.owner) throw new Error(`Container ${this.id} has no session`);
    return {
      ...this.owner,
      secrets: undefined,
      restoration: undefined,
      created_at: this.createdAt,
      frozen: this.frozen,
      attached: this.network?.record,
    };
  }

  /** What a machine's entrypoints have written. One that cannot answer gives what it last gave. */
  async readOutput(): Promise<string> {
    if (this.blueprint.machine?.entrypoints.length && !this.frozen)
      this.output = await this.executor.output().catch(() => this.output);
    return this.output;
  }

  giveTo(session: StartContainer): void {
    this.owner = this.blueprint = session;
    this.executor.reassign(assignmentOf(session));
    this.advance('starting');
  }

  attachNetwork(
    network: SandboxNetwork,
    told: Assignment['network'],
    onCall: (stream: ServerHttp2Stream, path: string) => void,
  ): void {
    [this.network, this.callbacks.onNetworkCall] = [network, onCall];
    this.executor.reassign({ ...assignmentOf(this.blueprint), network: told });
  }

  advance(phase: Exclude<Phase, 'leaving'>): void {
    this.leaving.throwIfAborted();
    this.phase = phase;
    this.hasServed ||= phase === 'serving';
  }

  leave(): void {
    this.phase = 'leaving';
    this.departure.abort();
  }

  async listen(runtime: Runtime): Promise<void> {
    this.channel ??= await runtime.connect(this.id, this.connection);
  }

  hangUp(): Promise<void> {
    this.connection.removeAllListeners('lost');
    return this.disconnect();
  }

  /** The executor keeps dialling, and gets through again after `listen`. */
  async disconnect(): Promise<void> {
    const { channel } = this;
    this.channel = undefined;
    await channel?.close();
    this.connection.close();
  }
}

function assignmentOf({
  env_vars,
  resources,
  warm_language,
  preload_modules,
  machine,
}: Blueprint): Assignment {
  return {
    env: env_vars,
    memory_bytes: parseSize(resources.memory),
    disk_bytes: parseSize(resources.disk),
    max_processes: resources.max_processes,
    warm_language,
    preload_modules,
    entrypoints: machine?.entrypoints ?? [],
  };
}
