/**
 * A pod shares no folder with its node, so there the executor listens and the node dials. Each connection is TLS with
 * a key that only those two have, so neither can be stood in for by a pod that has inherited an address.
 */
export const POD_CHANNEL = {
  port: 44_770,
  /** Holds the key, in hexadecimal. It is set only in a pod. */
  keyVariable: 'PADDOCK_CHANNEL_KEY',
  tls: { minVersion: 'TLSv1.3', ciphers: 'TLS_AES_128_GCM_SHA256' },
} as const;

/** Named by ALPN. The first two are as on the Unix sockets, and `control` carries one HTTP/1 request. */
export const POD_LINES = ['commands', 'callbacks', 'control'] as const;
export type PodLine = (typeof POD_LINES)[number];

/** What another runtime does from outside a container. A refusal's body is its reason. */
export const CONTROL_ROUTES = {
  /** Replies `PodUsage`. */
  usage: '/usage',
  /** Stop and continue every other process. */
  freeze: '/freeze',
  thaw: '/thaw',
  /** Takes paths that each end in NUL, where a final `//` stands for a whole tree. Replies with a layer. */
  pack: '/pack',
  /** Takes a layer. */
  unpack: '/unpack',
  exit: '/exit',
} as const;

export interface PodUsage {
  cpuNanoseconds: number;
  memoryBytes: number;
  diskBytes: number;
  processes: number;
  /** As Kubernetes names it. */
  architecture: string;
}

/** The value of `MACHINE_VARIABLE` that makes an executor take the image's defaults from its own process. */
export const INHERITED_DEFAULTS = 'inherit';
