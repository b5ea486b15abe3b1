import { ApiError } from './api-error';
import { Cluster } from './cluster';
import { Connection } from './connection';
import { Events } from './events';
import { Executions } from './executions';
import { Pools } from './pools';
import { Sandboxes } from './sandboxes';
import { Sessions } from './sessions';
import { Snapshots } from './snapshots';
import { Templates } from './templates';
import { Workspaces } from './workspaces';

export interface PaddockOptions {
  /** The default is `PADDOCK_URL`, or else `http://127.0.0.1:8080`. */
  url?: string;
  /** The default is `PADDOCK_API_KEY`. */
  apiKey?: string;
}

function baseUrl(given: string): string {
  const text = given.includes('://') ? given : `http://${given}`;
  if (/^https?:\/\/[^@?#]+$/i.test(text) && URL.canParse(text)) return text.replace(/\/+$/, '');
  throw new ApiError(400, 'INVALID_URL', 'The URL of the server must be like http://127.0.0.1:8080.');
}

export class Paddock {
  readonly url: string;
  readonly sessions: Sessions;
  readonly executions: Executions;
  readonly files: Workspaces;
  readonly templates: Templates;
  readonly events: Events;
  readonly cluster: Cluster;
  readonly sandboxes: Sandboxes;
  readonly snapshots: Snapshots;
  readonly pools: Pools;

  constructor(options: PaddockOptions = {}) {
    const env = typeof process === 'undefined' ? {} : process.env;
    const key = (options.apiKey ?? env['PADDOCK_API_KEY'] ?? '').trim();
    // The error of a bad header would quote it.
    if (/[^ -~]/.test(key))
      throw new ApiError(401, 'INVALID_API_KEY', 'The API key must be printable ASCII.');
    this.url = baseUrl((options.url ?? (env['PADDOCK_URL'] || '127.0.0.1:8080')).trim());
    const connection = new Connection(this.url, key ? { 'open-sandbox-api-key': key } : {});
    this.sessions = new Sessions(connection);
    this.executions = new Executions(connection);
    this.files = new Workspaces(connection);
    this.templates = new Templates(connection);
    this.events = new Events(connection);
    this.cluster = new Cluster(connection);
    this.sandboxes = new Sandboxes(connection);
    this.snapshots = new Snapshots(connection);
    this.pools = new Pools(connection);
  }
}
