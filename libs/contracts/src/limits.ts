export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

export const LIMITS = {
  codeBytes: 100 * KIB,
  eventBytes: MIB,
  returnValueBytes: 10 * MIB,
  /** For stdout and stderr, each. */
  outputBytes: 10 * MIB,
  /** Listed in one result. Files beyond that are saved all the same. */
  artifacts: 1000,
  waitingExecutions: 100,
  uploadBytes: 100 * MIB,
  /** Larger downloads are redirected to a signed URL. */
  directDownloadBytes: 10 * MIB,
  pathBytes: 1024,
  pathSegmentBytes: 255,
  /** Files, folders and links in one workspace. */
  workspaceEntries: 100_000,
  environmentVariables: 256,
  /** Names and values together. */
  environmentBytes: 120 * KIB,
  /** Any JSON body on the public API: room for the largest code and event, fully escaped. */
  requestBodyBytes: 2 * MIB,
  /** A result callback: room for the largest outputs with every byte escaped as `\u0000`. */
  resultBodyBytes: 140 * MIB,
  /** A result above this is kept in the object store, not in the database or on NATS. */
  inlineOutputBytes: 60 * KIB,
  metadataEntries: 64,
  pools: 100,
  /** Open connections to the ports of one sandbox. */
  tunnels: 512,
  /** The end of its entrypoints' output that a sandbox keeps. */
  entrypointOutputBytes: 256 * KIB,
  /** What the NATS server's `max_payload` must allow. */
  messageBytes: 4 * MIB,
} as const;

export const HEARTBEAT_INTERVAL_MS = 5000;
export const HEARTBEAT_LIMIT_MS = 15_000;
