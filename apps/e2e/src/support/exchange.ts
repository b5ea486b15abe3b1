import { request, type ClientRequest, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface RequestOptions {
  /** Sent as JSON. */
  json?: unknown;
  /** Sent as it is. */
  body?: string | Buffer;
  query?: Record<string, string | number | boolean>;
  headers?: Record<string, string>;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
  /** The parsed body of a JSON reply. */
  body: any;
}

/** Unlike `fetch`, this sends the path and the headers exactly as given, and follows no redirect. */
export function openRequest(
  origin: string,
  method: string,
  path: string,
  { json, query, headers }: RequestOptions = {},
): ClientRequest {
  const { hostname, port } = new URL(origin);
  const search = Object.entries(query ?? {})
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join('&');
  return request({
    hostname,
    port,
    method,
    path: search ? `${path}?${search}` : path,
    headers: {
      ...(json !== undefined && { 'content-type': 'application/json' }),
      connection: 'keep-alive',
      ...headers,
    },
    // A connection of its own, so that none outlives a restart of the server.
    agent: false,
  });
}

export function responseTo(outgoing: ClientRequest): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => outgoing.on('response', resolve).on('error', reject));
}

export async function readReply(incoming: IncomingMessage): Promise<Reply> {
  const bytes = await buffer(incoming);
  const isJson = incoming.headers['content-type']?.startsWith('application/json') ?? false;
  return {
    status: incoming.statusCode!,
    headers: incoming.headers,
    bytes,
    get text() {
      return bytes.toString();
    },
    // A downloaded file may have this type too, and hold anything.
    get body() {
      return isJson && bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined;
    },
  };
}

export async function exchange(
  origin: string,
  method: string,
  path: string,
  options: RequestOptions = {},
): Promise<Reply> {
  const outgoing = openRequest(origin, method, path, options);
  try {
    const body = options.json === undefined ? options.body : JSON.stringify(options.json);
    // Node gives a DELETE's body no length.
    if (body && method === 'DELETE') outgoing.setHeader('content-length', Buffer.byteLength(body));
    outgoing.end(body);
    return await readReply(await responseTo(outgoing));
  } finally {
    outgoing.destroy();
  }
}
