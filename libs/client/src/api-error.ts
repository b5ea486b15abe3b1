import { bytesUpTo } from './bodies';

const REFUSAL_BYTES = 1024 * 1024;

/** A refusal in either dialect, or a server that gave no answer. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    /** 0 if there was no reply. */
    readonly status: number,
    readonly code: string,
    message: string,
    readonly solution?: string,
    readonly requestId?: string,
  ) {
    super(message);
  }
}

export async function refusalIn(reply: Response): Promise<ApiError> {
  const body = ((await bytesUpTo(REFUSAL_BYTES, reply.body)
    .then((bytes): unknown => JSON.parse(new TextDecoder().decode(bytes)))
    .catch(() => null)) ?? {}) as Record<string, unknown>;
  const text = (...names: string[]): string | undefined =>
    names.map((name) => body[name]).find((value) => typeof value === 'string');
  return new ApiError(
    reply.status,
    text('error_code', 'code') ?? 'UNKNOWN',
    text('error_detail', 'message') ??
      `${new URL(reply.url).origin} answered with the status ${reply.status}.`,
    text('solution'),
    reply.headers.get('x-request-id') ?? undefined,
  );
}

export function unreachable(url: string, error: unknown): ApiError {
  const { cause, message } = error as Error & { cause?: { code?: string; message?: string } };
  const why = cause?.code ?? cause?.message ?? message;
  return new ApiError(0, 'UNREACHABLE', `No answer came from ${new URL(url).origin} (${why}).`);
}
