/** A question or command, declared once with the types of its request and its reply. */
export interface Subject<Request, Reply> {
  /** The service that answers. */
  readonly service: string;
  readonly name: string;
  readonly timeoutMs: number;
  /** Whether each node has its own: its name is then the subject's last token. */
  readonly perNode: boolean;
  /** Never set. It carries the two types. */
  readonly types?: (request: Request) => Reply;
}

export type RequestOf<S> = S extends Subject<infer Request, unknown> ? Request : never;
export type ReplyOf<S> = S extends Subject<never, infer Reply> ? Reply : never;

export function subject<Request, Reply = null>(
  service: string,
  operation: string,
  { timeoutMs = 5000, perNode = false } = {},
): Subject<Request, Reply> {
  return { service, name: `paddock.rpc.${service}.${operation}`, timeoutMs, perNode };
}

/** A hint broadcast to every listener and never stored. Whoever misses one finds out a little later. */
export interface Signal<Payload> {
  readonly name: string;
  readonly types?: Payload;
}

/** A repeat with the same key returns the first answer, provided that the request is the same. */
export interface Idempotency {
  key: string;
  fingerprint: string;
}
