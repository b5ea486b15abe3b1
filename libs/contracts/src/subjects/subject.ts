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
