import { EXECUTOR_PROCESS_ALLOWANCE, parseCores, parseSize } from '@paddock/contracts';
import type { Assignment, ContainerRequest, StartContainer } from '@paddock/contracts';
import type { Channel, ContainerLimits, Runtime } from '@paddock/runtime';
import type { CallbackRelay } from '../executor/callback-relay';
import { ExecutorClient } from '../executor/executor-client';
import { ExecutorConnection } from '../executor/executor-connection';
import { Vitals } from '../monitoring/vitals';

/** What a container is made from, whether for a session or for a pool. */
export type Blueprint = Omit<ContainerRequest, 'session_id' | 'network_enabled'>;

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
    this.connection = new ExecutorConnection((stream, headers) => relay.relay(this.owner, stream, headers));
    this.executor = new ExecutorClient(this.connection, assignmentOf(blueprint));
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

  giveTo(session: StartContainer): void {
    this.owner = this.blueprint = session;
    this.executor.reassign(assignmentOf(session));
    this.advance('starting');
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
    this.channel = await runtime.connect(this.id, this.connection);
  }

  async hangUp(): Promise<void> {
    this.connection.close();
    await this.channel?.close();
    this.channel = undefined;
  }
}

function assignmentOf({ env_vars, resources, warm_language, preload_modules }: Blueprint): Assignment {
  return {
    env: env_vars,
    memory_bytes: parseSize(resources.memory),
    disk_bytes: parseSize(resources.disk),
    max_processes: resources.max_processes,
    warm_language,
    preload_modules,
  };
}
