import { ApiError, refusalIn, unreachable } from './api-error';
import { bytesUpTo } from './bodies';

/** Room for the largest result, with every character of its output escaped. */
const REPLY_BYTES = 256 * 1024 * 1024;

export type Query = Record<string, string | number | boolean | string[] | undefined>;

export interface Call {
  query?: Query;
  json?: unknown;
  body?: FormData | ReadableStream<Uint8Array>;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** A tag for paths: each value becomes one segment, and can name no other route. */
export function route(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(segment));
}

export function segment(value: string | number): string {
  // A URL drops these, however they are encoded.
  if (/^\.{0,2}$/.test(String(value))) throw new ApiError(400, 'INVALID_NAME', `"${value}" is not a name.`);
  return encodeURIComponent(value);
}

export class Connection {
  constructor(
    readonly url: string,
    readonly headers: Record<string, string>,
  ) {}

  /** Throws an `ApiError` for anything but a success. It follows no redirect, since a sandbox may have sent it. */
  async send(
    method: string,
    path: string,
    { query = {}, json, body, headers, signal }: Call = {},
  ): Promise<Response> {
    const url = new URL(this.url + path);
    for (const [name, values = []] of Object.entries(query))
      for (const value of [values].flat()) url.searchParams.append(name, String(value));
    const content = json === undefined ? { body } : { body: JSON.stringify(json) };
    const reply = await fetch(url, {
      method,
      headers: {
        ...this.headers,
        ...(json !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      ...content,
      ...(body instanceof ReadableStream && { duplex: 'half' }),
      redirect: 'error',
      signal,
    }).catch((error: unknown) => {
      throw signal?.aborted ? signal.reason : unreachable(this.url, error);
    });
    if (!reply.ok) throw await refusalIn(reply);
    return reply;
  }

  async text(method: string, path: string, call?: Call): Promise<string> {
    const reply = await this.send(method, path, call);
    const bytes = await bytesUpTo(REPLY_BYTES, reply.body).catch((error: unknown) => {
      throw call?.signal?.aborted ? call.signal.reason : unreachable(this.url, error);
    });
    if (!bytes) throw new ApiError(502, 'TOO_LARGE', 'The reply is over 256 MiB.');
    return new TextDecoder().decode(bytes);
  }

  async json<Reply>(method: string, path: string, call?: Call): Promise<Reply> {
    const text = await this.text(method, path, call);
    try {
      return JSON.parse(text) as Reply;
    } catch {
      throw new ApiError(
        502,
        'NOT_JSON',
        `The reply from ${this.url} is not JSON. Is that a Paddock server?`,
      );
    }
  }

  async act(method: string, path: string, call?: Call): Promise<void> {
    await this.text(method, path, call);
  }
}
