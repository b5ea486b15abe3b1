import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { StatusError, type ApiObject } from './api-objects';
import { describeAccess, grantsTo, type Access } from './authorization';
import type { ObjectStore } from './object-store';
import type { Call, Verbs } from './verbs';

const PATH =
  /^\/(?:api|apis\/([^/]+))\/v1(?:\/namespaces\/([^/]+)(?=\/))?\/([^/]+)(?:\/([^/]+))?(?:\/([^/]+))?$/;
const VERBS: Record<string, string> = { POST: 'create', PUT: 'update', PATCH: 'patch', DELETE: 'delete' };

/** The next `times` requests of the service account that `access` matches get this status. */
export interface Fault {
  access: string;
  status: number;
  times: number;
  /** Whether the request is carried out first, as when only its answer is lost. */
  afterwards?: boolean;
}

export interface Tokens {
  admin: string;
  /** That of the service account. */
  node: string;
  account: string;
}

/** Authenticates, authorizes and routes. Under `/stand-in`, the admin can read the audit and bring about faults. */
export class ApiServer {
  /** Each request of the service account, with the status that it got. */
  private readonly audit: { access: string; status: number; at: number }[] = [];
  private faults: Fault[] = [];

  constructor(
    private readonly store: ObjectStore,
    private readonly verbs: Verbs,
    private readonly tokens: Tokens,
  ) {}

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const body = JSON.parse((await text(request)) || '{}') as ApiObject;
      if (request.url?.startsWith('/stand-in/') && this.isAdmin(request))
        return void response.end(JSON.stringify(this.control(request.url, body) ?? {}));
      const { call, fault } = this.admit(request, response);
      const result =
        fault && !fault.afterwards ? undefined : this.verbs.carryOut({ ...call, body }, response);
      if (fault) throw new StatusError(fault.status, 'Injected', `a fault with the status ${fault.status}`);
      if (result === undefined) return;
      const plain = typeof result === 'string';
      response.writeHead(call.verb === 'create' ? 201 : 200, {
        'Content-Type': plain ? 'text/plain' : 'application/json',
      });
      response.end(plain ? result : JSON.stringify(result));
    } catch (error) {
      const { code, status } =
        error instanceof StatusError ? error : new StatusError(500, 'InternalError', String(error));
      response.writeHead(code, {
        'Content-Type': 'application/json',
        ...(code === 429 && { 'Retry-After': '1' }),
      });
      response.end(JSON.stringify(status));
    }
  }

  /** Throws unless the caller may do that. An upgrade takes `create` as well as `get`. */
  admit(request: IncomingMessage, response?: ServerResponse): { call: Omit<Call, 'body'>; fault?: Fault } {
    const { pathname, searchParams: query } = new URL(request.url ?? '', 'https://api');
    const [, group = '', namespace = '', resource, name = '', part] = PATH.exec(pathname) ?? [];
    if (!resource) throw new StatusError(404, 'NotFound', 'the server could not find the requested resource');
    const verb = VERBS[request.method ?? ''] ?? (name ? 'get' : query.has('watch') ? 'watch' : 'list');
    const call = { verb, namespace, resource, name, part, query };
    if (this.isAdmin(request)) return { call };
    if (request.headers.authorization !== `Bearer ${this.tokens.node}`)
      throw new StatusError(401, 'Unauthorized', 'Unauthorized');
    const asked: Access = { namespace, verb, group, resource: part ? `${resource}/${part}` : resource };
    const granted = grantsTo(
      this.tokens.account,
      ['roles', 'rolebindings'].flatMap((each) => this.store.list(each)),
    );
    const access = describeAccess(asked);
    const at = Date.now();
    const entry = { access, status: 200, at };
    this.audit.push(entry);
    response?.once('finish', () => (entry.status = response.statusCode));
    for (const needed of response ? [access] : [access, describeAccess({ ...asked, verb: 'create' })])
      if (!granted.includes(needed))
        throw new StatusError(
          403,
          'Forbidden',
          `${resource} is forbidden: the service account cannot do ${needed}`,
        );
    const fault = this.faults.find((each) => each.times > 0 && new RegExp(each.access).test(access));
    if (fault) fault.times -= 1;
    return { call, fault };
  }

  private isAdmin({ headers }: IncomingMessage): boolean {
    return headers.authorization === `Bearer ${this.tokens.admin}`;
  }

  private control(path: string, body: unknown): object | undefined {
    if (path === '/stand-in/faults') this.faults = body as Fault[];
    if (path === '/stand-in/compact') this.store.compact();
    return path === '/stand-in/audit' ? this.audit : undefined;
  }
}
