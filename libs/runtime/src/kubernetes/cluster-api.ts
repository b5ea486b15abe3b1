import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as Client from '@kubernetes/client-node' with { 'resolution-mode': 'import' };
import { PaddockError } from '@paddock/contracts';

const REQUEST_MS = 15_000;
const TRIES = 6;
const LONGEST_PAUSE_MS = 10_000;
const PASSING = [429, 500, 502, 503, 504];

interface Failure {
  code?: unknown;
  body?: unknown;
  headers?: Record<string, string>;
  message: string;
}

/** The API server's own refusal. */
export class ClusterRefusal extends PaddockError {
  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(
      /exceeded quota/.test(reason) ? 'at_capacity' : 'invalid',
      `Kubernetes refused: ${reason.slice(0, 600)}`,
    );
  }
}

/** For `catch`: these statuses give undefined, and any other failure stays one. */
export function tolerating(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof ClusterRefusal && statuses.includes(error.status)) return undefined;
    throw error;
  };
}

/** The one adapter to the API server. Each call has a deadline, and outlasts throttling and a short outage. */
export class ClusterApi {
  readonly core: Client.CoreV1Api;
  readonly batch: Client.BatchV1Api;
  readonly networking: Client.NetworkingV1Api;
  readonly watcher: Client.Watch;
  /** Shared, so that one throttled call slows all the others down too. */
  private quietUntil = 0;

  private constructor(
    client: typeof Client,
    readonly config: Client.KubeConfig,
  ) {
    const configuration = client.createConfiguration({
      baseServer: new client.ServerConfiguration(config.getCurrentCluster()?.server ?? '', {}),
      authMethods: { default: config },
      promiseMiddleware: [
        {
          pre: async (request) => (request.setSignal(AbortSignal.timeout(REQUEST_MS)), request),
          post: async (response) => response,
        },
      ],
    });
    this.core = new client.CoreV1Api(configuration);
    this.batch = new client.BatchV1Api(configuration);
    this.networking = new client.NetworkingV1Api(configuration);
    this.watcher = new client.Watch(config);
  }

  static async open(kubeconfig: string | undefined): Promise<ClusterApi> {
    const client = await import('@kubernetes/client-node');
    const config = new client.KubeConfig();
    const inCluster = process.env['KUBERNETES_SERVICE_HOST'] !== undefined;
    const files =
      kubeconfig?.split(':').filter(Boolean) ?? (inCluster ? [] : [join(homedir(), '.kube/config')]);
    try {
      if (files.length === 0) config.loadFromCluster();
      for (const file of files.filter(existsSync)) {
        const part = new client.KubeConfig();
        part.loadFromFile(file);
        config.mergeConfig(part, Boolean(config.currentContext));
      }
    } catch {
      // The parser's own message could quote a credential.
      throw new PaddockError('invalid', 'The kubeconfig cannot be read.');
    }
    if (config.getCurrentCluster()) return new ClusterApi(client, config);
    throw new PaddockError('invalid', 'No Kubernetes cluster is named.', 'Set KUBECONFIG, or run in a pod.');
  }

  /** The request may be sent more than once. With `conflicts`, it reads what it changes, and a 409 runs it again. */
  async call<Result>(request: () => Promise<Result>, { conflicts = false } = {}): Promise<Result> {
    for (let attempt = 1; ; attempt += 1) {
      if (this.quietUntil > Date.now()) await sleep(this.quietUntil - Date.now());
      try {
        return await request();
      } catch (thrown) {
        const { code, body, headers, message } = thrown as Failure;
        const status = typeof code === 'number' ? code : 503;
        if (!PASSING.includes(status) && !(conflicts && status === 409))
          throw new ClusterRefusal(status, reasonIn(body) ?? `status ${status}`);
        if (attempt >= TRIES)
          throw new PaddockError(
            'unavailable',
            `The Kubernetes API gave no answer: ${reasonIn(body) ?? message.slice(0, 200)}`,
          );
        const asked = Number(headers?.['retry-after']) * 1000;
        const pauseMs = Math.min(asked || 50 * 2 ** attempt, LONGEST_PAUSE_MS) * (1 + Math.random() / 2);
        if (status === 429) this.quietUntil = Math.max(this.quietUntil, Date.now() + pauseMs);
        else await sleep(pauseMs);
      }
    }
  }
}

function reasonIn(body: unknown): string | undefined {
  try {
    return ((typeof body === 'string' ? JSON.parse(body) : body) as { message?: string }).message;
  } catch {
    return undefined;
  }
}
