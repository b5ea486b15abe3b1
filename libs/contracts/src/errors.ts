export type ErrorKind =
  | 'invalid'
  | 'too_large'
  | 'unauthorized'
  | 'session_not_found'
  | 'execution_not_found'
  | 'template_not_found'
  | 'file_not_found'
  | 'container_not_found'
  | 'node_not_found'
  | 'pool_not_found'
  | 'snapshot_not_found'
  | 'conflict'
  | 'at_capacity'
  | 'unavailable'
  | 'internal';

/** An error as it travels between processes. Its text is safe to show to the caller. */
export interface WireError {
  kind: ErrorKind;
  detail: string;
  solution?: string;
  code?: string;
}

/** A failure that the caller should hear about. Each dialect maps its kind to a status and a code. */
export class PaddockError extends Error {
  /** OpenSandbox's name for it, where that says more than its kind. */
  code?: string;

  constructor(
    readonly kind: ErrorKind,
    detail: string,
    readonly solution?: string,
    options?: ErrorOptions,
  ) {
    super(detail, options);
    this.name = 'PaddockError';
  }

  withCode(code: string | undefined): this {
    this.code = code;
    return this;
  }
}

export function isErrorOfKind(error: unknown, ...kinds: ErrorKind[]): error is PaddockError {
  return error instanceof PaddockError && kinds.includes(error.kind);
}

/** Anything but a `PaddockError` may hold paths or credentials, so its text stays in the log. */
export function toWireError(error: unknown): WireError {
  return error instanceof PaddockError
    ? { kind: error.kind, detail: error.message, solution: error.solution, code: error.code }
    : { kind: 'internal', detail: 'An unexpected error occurred.' };
}

export function fromWireError({ kind, detail, solution, code }: WireError): PaddockError {
  return new PaddockError(kind, detail, solution).withCode(code);
}

/** Quotes a caller's text for an error message, cut to a length that a log line can carry. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}
