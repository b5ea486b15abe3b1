import type { Socket } from 'node:net';
import {
  type Assignment,
  type BucketCredentials,
  type CaptureMode,
  type Fit,
  type PauseMode,
  type Platform,
  type PodHints,
  type RegistryCredentials,
  type Volume,
} from '@paddock/contracts';
import type { Boundary } from '@paddock/egress';
import type { Uplinks } from './network/uplinks';
import type { Volumes } from './volumes/volumes';

export type RuntimeType = 'oci' | 'docker' | 'kubernetes';

export type LimitName = 'cpu' | 'memory' | 'processes' | 'disk' | 'sandbox_disk';

export interface Enforcement {
  enforced: boolean;
  /** How it is enforced, or why it is not. One sentence. */
  detail: string;
  /** What the operator can do about one that is not enforced. */
  remedy?: string;
}

export interface Capabilities {
  limits: Record<LimitName, Enforcement>;
  /** For each kind of container: why it cannot be given a network, or undefined if it can. */
  network: Record<ContainerKind, string | undefined>;
  /** The ways in which a machine can be paused. */
  pause: PauseMode[];
  /** Whether each of a session's executions has a bubblewrap of its own. */
  bubblewrap: boolean;
  /** Whether `update` works. */
  resizes: boolean;
}

export interface RuntimeFolders {
  /** This node's private state. */
  directory: string;
  /** The executor's build. */
  executorDirectory: string;
}

export interface ContainerLimits {
  cpuCores: number;
  memoryBytes: number;
  diskBytes: number;
  /** For the whole container, the executor's threads included. */
  processes: number;
}

/** A `session` runs its code in bubblewrap on a read-only root. A `machine` is root's to change. */
export type ContainerKind = 'session' | 'machine';

export interface MachineSpec {
  volumes: Volume[];
  /** The folders of the host that a volume may lie in. */
  hostRoots: string[];
  /** By the volume's name. */
  buckets: Record<string, BucketCredentials>;
  platform?: Platform | null;
  pod?: PodHints;
}

/** What `capture` wrote, in a folder on the runtime's own file system. Its files are used up. */
export interface Restore {
  folder: string;
  /** Memory is restored only if this has it. */
  fit: Fit;
}

export interface ContainerSpec {
  /** Matches `[a-z0-9-]{1,40}`, and is never used twice. */
  id: string;
  image: string;
  limits: ContainerLimits;
  machine?: MachineSpec;
  /** Whether it may be given a network later. */
  networked?: boolean;
  restore?: Restore;
  /** What a session's executor will be told first. A runtime that can pass it on privately lets it get ready sooner. */
  forecast?: Assignment;
  /** The rest is for a runtime that is not `local`, whose start includes the pull and the wait for a place. */
  credentials?: RegistryCredentials;
  signal?: AbortSignal;
  onWaiting?(reason: string): void;
  /** Whether it goes out by itself from its start. */
  direct?: boolean;
}

export interface ContainerState {
  id: string;
  running: boolean;
  /** Null while it runs, and when it ended unobserved. */
  exitCode: number | null;
  outOfMemory: boolean;
  /** Set while it runs, and different if it was ever started anew. */
  incarnation?: string;
  /** Why it ended, as a sentence, if the runtime knows more than the above. */
  reason?: string;
}

export interface ContainerUsage {
  /** CPU time used since the container started. */
  cpuNanoseconds: number;
  memoryBytes: number;
  diskBytes: number;
  processes: number;
}

export interface LogQuery {
  /** How many of the last lines. */
  tail: number;
  /** Only lines written from then on, in milliseconds since the epoch. */
  since?: number;
}

/** Called with each connection that a container's executor makes. */
export interface ChannelListener {
  commands(socket: Socket): void;
  callbacks(socket: Socket): void;
}

export interface Channel {
  /** Stops listening. The container lives on, and its executor keeps dialling. */
  close(): Promise<void>;
}

/** A network that a cluster enforces. A container has no way out of its own until it is opened. */
export interface ClusterNetwork {
  readonly kind: 'cluster';
  /** What the containers that are open may reach. */
  setBoundary(boundary: Boundary): Promise<void>;
  open(id: string): Promise<void>;
}

/** Runs containers whose main process is the executor. They outlive the process that made them. */
export interface Runtime {
  readonly type: RuntimeType;
  readonly volumes: Pick<Volumes, 'names' | 'check' | 'hold' | 'releaseHeld'>;
  readonly network: Uplinks | ClusterNetwork;
  /** Whether its containers run on this host, and so share its processors, its memory and its fate. */
  readonly local: boolean;
  podNameOf?(id: string): string;
  /** Readies the host, before any other call. Throws, naming the cause, if no sandbox can run here. */
  prepare(): Promise<Capabilities>;
  /** Throws at once, or nearly, while the runtime cannot start containers. */
  check(): Promise<void>;

  /** Keeps a line to a container's executor. Call it before `create`, and again to adopt a container. */
  connect(id: string, listener: ChannelListener): Promise<Channel>;
  /**
   * Makes an image ready for `create`, pulling it unless it is cached. Calls for one image share one pull, and
   * hold up nothing else. Throws `invalid` for an image that cannot be had, and never shows the credentials.
   */
  pull(image: string, credentials?: RegistryCredentials, kind?: ContainerKind): Promise<void>;
  /** The images that `pull` would find cached, as they were named to it. Built-in images are among them. */
  images(): Promise<string[]>;
  /** Resolves once the executor is started. A failure leaves nothing behind. */
  create(spec: ContainerSpec): Promise<void>;
  /** Resolves once no process, mount, cgroup or file of it is left. Safe to repeat. */
  destroy(id: string): Promise<void>;
  /** Undefined only if the container is known not to exist. A look-up that fails, throws. */
  inspect(id: string): Promise<ContainerState | undefined>;
  /** The id of everything that `destroy` could still clean up, half-made containers included. */
  list(): Promise<string[]>;
  /** Changes the limits of a running container. Its disk keeps the size that it was made with. */
  update(id: string, limits: Omit<ContainerLimits, 'diskBytes'>): Promise<void>;
  /** Stops or restarts all of a container's processes where they are. Safe to repeat. */
  freeze(id: string, frozen: boolean): Promise<void>;
  /**
   * Freezes a machine, and writes each part of it to the file of that name in `folder`. For `Hibernate`, close its
   * channel first. A thaw then lets it run on, and throws `MEMORY_LOST` if that had to be from its start. Safe to repeat.
   */
  capture(id: string, mode: CaptureMode, folder: string): Promise<Fit>;

  /** Undefined if the container is not running. */
  stats(id: string): Promise<ContainerUsage | undefined>;
  /** What a session's executor wrote, at most its last mebibyte. */
  logs(id: string, query: LogQuery): Promise<string>;

  /** Destroys every container, and what they shared. It needs no `prepare`, and nobody else may use the folder. */
  removeAll(): Promise<void>;
  /** Ends its own background work. The containers live on. */
  close?(): Promise<void>;
}
