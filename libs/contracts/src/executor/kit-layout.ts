/** Where a sandbox finds what the node mounts into it. Both folders are read-only. */
export const KIT_DIRECTORY = '/.paddock/kit';
export const CHANNEL_DIRECTORY = '/.paddock/channel';

/** The executor's own small scratch folder. */
export const RUN_DIRECTORY = '/.paddock/run';

/** Set for the executor of a machine, to the JSON of its `ImageDefaults`. */
export const MACHINE_VARIABLE = 'PADDOCK_MACHINE';

/** May be set for the executor of a session, to the JSON of the `Assignment` that it is about to get. */
export const FORECAST_VARIABLE = 'PADDOCK_FORECAST';

export interface ImageDefaults {
  /** As `NAME=value`. */
  env: string[];
  /** `user` or `user:group`, by name or number. Empty for root. */
  user: string;
  workingDirectory: string;
}

/** The ports at which OpenSandbox's clients expect a sandbox's own API, and that of its network policy. */
export const EXECD_PORT = 44_772;
export const EGRESS_PORT = 18_080;

/** Where a container's firewall diverts to, on its loopback. The executor listens there, and passes all to the node. */
export const NETWORK_PORTS = { dns: 44_753, http: 44_780, https: 44_743, proxy: 44_781 };
/** What a machine's `resolv.conf` names. Any other address would be diverted just the same. */
export const UPLINK_RESOLVER = '192.0.2.3';

/** Paths inside the kit. */
export const KIT = {
  /** Process 1, which reaps orphans. */
  init: 'init',
  /** Kit programs start as `<loader> --library-path <libraries> <program>`, so they run in any image. */
  loader: 'lib/ld.so',
  libraries: 'lib',
  node: 'node',
  bubblewrap: 'bwrap',
  mkfifo: 'mkfifo',
  choom: 'choom',
  setpriv: 'setpriv',
  prlimit: 'prlimit',
  unshare: 'unshare',
  tar: 'tar',
  /** Comes last on an execution's `PATH`. It has a `node`, for images with none. */
  commands: 'bin',
  /** A copy of the executor's build: `main.js` and `assets/`. */
  executor: 'executor',
} as const;

/** The node listens on both sockets, and the executor dials both. Each carries one HTTP/2 connection. */
export const CHANNEL_SOCKETS = {
  /** The executor is the HTTP/2 server. */
  commands: 'commands.sock',
  /** The executor is the HTTP/2 client. */
  callbacks: 'callbacks.sock',
} as const;

/** Named pipes that a runtime may put beside the sockets. */
export const READY_PIPES = ['pipe-0', 'pipe-1', 'pipe-2', 'pipe-3'];

export const WORKSPACE_DIRECTORY = '/workspace';
export const SESSION_USER_ID = 1000;

/** Threads and processes that a container gets on top of `max_processes`, for the executor's own use. */
export const EXECUTOR_PROCESS_ALLOWANCE = 32;

/** The command that starts one of the kit's programs, whatever C library the image has. */
export function kitCommand(program: string): string[] {
  return [
    `${KIT_DIRECTORY}/${KIT.loader}`,
    '--library-path',
    `${KIT_DIRECTORY}/${KIT.libraries}`,
    `${KIT_DIRECTORY}/${program}`,
  ];
}
