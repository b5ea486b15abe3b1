import type {
  Artifact,
  ExecutionMetrics,
  ExecutionMode,
  Language,
  ReportedStatus,
} from '../records/execution';

/** What the node asks of an executor. A refusal is a 400 or 500 whose body is a `WireError`. */
export const EXECUTOR_ROUTES = {
  /** GET. Replies `ExecutorHealth`. */
  health: '/health',
  /** PUT `Assignment`. Sent on every new connection, and again when it changes. Replies 204. */
  assignment: '/assignment',
  /** POST `Job`. Replies 204 at once. An attempt that the executor has already seen is not run again. */
  executions: '/executions',
  /** PUT the bytes, with `?path=` and `content-length`. Written whole or not at all. Replies `Delivery`. */
  file: '/workspace/file',
  /** POST `Delivery`: that version of the file is in the object store. Replies 204. */
  confirm: '/workspace/confirm',
  /** PUT a tar stream of the stored workspace, into a new container. Replies 204. */
  restore: '/workspace/archive',
  /** POST with `?port=`. After a 200, the stream carries a TCP connection to that port of the sandbox. */
  tunnel: '/tunnel',
  /** GET. Replies `{text}`: the end of what a machine's entrypoints have written. */
  output: '/output',
  /** POST, before the container is removed: ends and reports all jobs, saves the workspace. Replies 204. */
  shutdown: '/shutdown',
} as const;

/**
 * What an executor POSTs to its node. The node adds the session's identity and token, which the sandbox
 * never holds. A 5xx or a broken connection means "try again"; a 4xx is final.
 */
export const CALLBACK_ROUTES = {
  /** `{timestamp, attempt}`, every `HEARTBEAT_INTERVAL_MS` until the result is accepted. */
  heartbeat: (executionId: string): string => `/internal/executions/${executionId}/heartbeat`,
  /** `ResultReport`, with an `Idempotency-Key`. Sent once the workspace is saved. */
  result: (executionId: string): string => `/internal/executions/${executionId}/result`,
  /** A tar stream of new and changed files, folders and links. Replies `SaveReport`. */
  changes: '/workspace/changes',
  /** `Deletions`. Sent before the changes, so that a file can take a folder's place. Replies 204. */
  deletions: '/workspace/deletions',
  /** Does nothing. Replies 204. */
  ping: '/ping',
  /** `EntrypointExit`. The node then removes the container. */
  exit: '/exit',
  /** A DNS query. Replies with the answer in base64. */
  dns: '/network/dns',
  /** Each stream carries a connection to a host that the vault has a binding for. */
  http: '/network/http',
  https: '/network/https',
  /** Each stream carries a connection to the egress proxy. */
  proxy: '/network/proxy',
} as const;

/** A tar header has whole seconds. This pax record has an entry's time in milliseconds since the epoch. */
export const PAX_MODIFIED_AT = 'PADDOCK.modified_at';

export const DELETIONS_PER_CALLBACK = 1000;

export interface Assignment {
  env: Record<string, string>;
  memory_bytes: number;
  disk_bytes: number;
  max_processes: number;
  /** The language of the first waiting process. After that, it is the language last used. */
  warm_language: Language;
  /** Python modules that the waiting process imports ahead of time. */
  preload_modules: string[];
  /** Set for a member of a pool, whose waiting process is kept for however long. */
  pooled?: boolean;
  /** A machine's. Those that an earlier assignment has started are not started again. */
  entrypoints: string[][];
  /** Set once the container has a network. The certificate is that of its vault. */
  network?: { certificate?: string; way: 'firewall' | 'proxy' | 'direct' };
}

export interface EntrypointExit {
  exit_code: number;
  /** The end of its output. */
  output: string;
}

export interface Job {
  execution_id: string;
  /** From 0. Every callback about the job repeats it, so that a superseded attempt can be told apart. */
  attempt: number;
  /** Sent as `X-Request-ID` on the job's callbacks. */
  request_id: string;
  language: Language;
  mode: ExecutionMode;
  code: string;
  /** The event as the caller wrote it: valid JSON text. */
  event_json: string;
  timeout_seconds: number;
}

export interface ExecutorHealth {
  status: 'healthy';
  running_execution_id: string | null;
}

export interface Delivery {
  path: string;
  /** Names the version of the file that was written. Only the executor reads it. */
  stamp: string;
}

export interface Deletions {
  /** Every entry that is gone, each listed by itself: a folder does not stand for its contents. */
  paths: string[];
}

export interface SaveReport {
  /** Entries that were not stored, such as those over the quota. At most 100 are listed. */
  refused: { path: string; reason: string }[];
  /** Set if there are more. */
  truncated?: boolean;
}

/** The body of a result callback. Its `return_value` member is spliced in as text, never parsed. */
export interface ResultReport {
  attempt: number;
  status: ReportedStatus;
  stdout: string;
  stderr: string;
  stdout_truncated: boolean;
  stderr_truncated: boolean;
  exit_code: number;
  /** Seconds. */
  execution_time: number;
  metrics: ExecutionMetrics;
  /** The edge fills in `mime_type` and `type` from the path. */
  artifacts: Pick<Artifact, 'path' | 'size'>[];
}

/** For the connection that carries tunnels. Each may have a window's worth of bytes under way. */
export const CHANNEL_OPTIONS = {
  maxSessionMemory: 256,
  settings: { initialWindowSize: 256 * 1024, enablePush: false },
};
export const CHANNEL_WINDOW_BYTES = 16 * 1024 * 1024;
