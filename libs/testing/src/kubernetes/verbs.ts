import type { ServerResponse } from 'node:http';
import { admit } from './admission';
import { hasLabels, resourceOf, StatusError, type ApiObject, type V1Pod, type V1Secret } from './api-objects';
import type { Kubelet } from './kubelet';
import { now, type Change, type ObjectStore } from './object-store';

export interface Call {
  verb: string;
  namespace: string;
  resource: string;
  name: string;
  /** The subresource. */
  part?: string;
  query: URLSearchParams;
  body: ApiObject;
}

interface DeleteOptions {
  preconditions?: { uid?: string };
  gracePeriodSeconds?: number;
}

/** Fewer than any client asks for, which a server may give. It makes every client page. */
const PAGE = 5;

/** What the API server does for each verb. */
export class Verbs {
  private readonly pages = new Map<string, { items: ApiObject[]; resourceVersion: string }>();

  constructor(
    private readonly store: ObjectStore,
    private readonly kubelet: Kubelet,
  ) {}

  /** Undefined if it answers by itself. */
  carryOut(call: Call, response: ServerResponse): object | string | undefined {
    const { verb, namespace, resource, name, part, query, body } = call;
    if (verb === 'watch') return void this.watch(call, response);
    if (verb === 'list') return this.list(call);
    if (verb === 'create' && !part)
      return this.create({ ...body, metadata: { ...body.metadata, namespace: namespace || undefined } });
    const object = this.store.get(resource, namespace, name);
    if (part === 'log') return this.kubelet.log(object, query);
    if (part === 'eviction') return this.evict(object);
    if (verb === 'delete') return this.delete(object, body as DeleteOptions, query.get('propagationPolicy'));
    if (verb === 'get') return object;
    const changed =
      verb === 'patch'
        ? patched(object, body as Operation[])
        : { ...body, metadata: { ...object.metadata, ...body.metadata } };
    if (changed.metadata?.resourceVersion !== object.metadata?.resourceVersion)
      throw new StatusError(
        409,
        'Conflict',
        'the object has been modified; please apply your changes to the latest version and try again',
      );
    admit(JSON.parse(JSON.stringify(changed)) as ApiObject, this.store);
    return this.store.update(object, (draft) => Object.assign(draft, changed));
  }

  create(object: ApiObject): ApiObject {
    admit(object, this.store);
    if (object.kind === 'Pod') return this.store.create({ ...object, status: { phase: 'Pending' } } as V1Pod);
    if (object.kind !== 'Secret') return this.store.create(object);
    const { stringData = {}, ...secret } = object as V1Secret;
    const encoded = Object.entries(stringData).map(([key, value]) => [
      key,
      Buffer.from(value).toString('base64'),
    ]);
    return this.store.create({
      ...secret,
      data: { ...secret.data, ...Object.fromEntries(encoded) },
    } as V1Secret);
  }

  /** A pod that a kubelet runs is only marked. A Job leaves its pods behind unless it is told otherwise. */
  delete(
    object: ApiObject,
    { preconditions, gracePeriodSeconds }: DeleteOptions = {},
    propagation?: string | null,
  ): ApiObject {
    const { uid, namespace } = object.metadata ?? {};
    if (preconditions?.uid !== undefined && preconditions.uid !== uid)
      throw new StatusError(
        409,
        'Conflict',
        `Precondition failed: UID in precondition: ${preconditions.uid}, UID in object meta: ${uid}`,
      );
    const { spec, status } = object.kind === 'Pod' ? (object as V1Pod) : ({} as V1Pod);
    const grace = gracePeriodSeconds ?? spec?.terminationGracePeriodSeconds ?? 30;
    if (spec?.nodeName && grace > 0 && !['Succeeded', 'Failed'].includes(status?.phase ?? '')) {
      const mark = { deletionTimestamp: now(), deletionGracePeriodSeconds: grace };
      return (
        this.store.update(object, (draft) => (draft.metadata = { ...mark, ...draft.metadata })) ?? object
      );
    }
    this.store.delete(object);
    for (const pod of propagation && propagation !== 'Orphan' ? this.store.list('pods', namespace) : [])
      if (pod.metadata?.ownerReferences?.some((owner) => owner.uid === uid)) this.delete(pod);
    return object;
  }

  private evict(pod: V1Pod): object {
    const condition = {
      type: 'DisruptionTarget',
      status: 'True',
      reason: 'EvictionByEvictionAPI',
      message: 'Eviction API: evicting',
    };
    this.store.update(
      pod,
      ({ status = {} }) => (status.conditions = [...(status.conditions ?? []), condition]),
    );
    this.delete(pod);
    return { kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Success', code: 201 };
  }

  private list(call: Call): object {
    const token = call.query.get('continue');
    const { items, resourceVersion } = (token && this.pages.get(token)) || {
      items: this.store.list(call.resource, call.namespace).filter((object) => matches(call, object)),
      resourceVersion: String(this.store.version),
    };
    this.pages.delete(token ?? '');
    const size = call.query.has('limit') ? PAGE : Infinity;
    const next = items.length > size ? crypto.randomUUID() : undefined;
    if (next) this.pages.set(next, { items: items.slice(size), resourceVersion });
    return {
      apiVersion: 'v1',
      kind: 'List',
      metadata: { resourceVersion, continue: next },
      items: items.slice(0, size),
    };
  }

  /** A version that is too old gets a 200 like any other, and then an event that holds the 410. */
  private watch(call: Call, response: ServerResponse): void {
    const { store } = this;
    const send = (type: string, object: object): unknown =>
      response.writableEnded || response.write(`${JSON.stringify({ type, object })}\n`);
    const pass = ({ type, object }: Change): unknown => matches(call, object) && send(type, object);
    const end = (): unknown => response.end();
    response.writeHead(200, { 'Content-Type': 'application/json' }).flushHeaders();
    try {
      store.changesAfter(Number(call.query.get('resourceVersion') ?? store.version)).forEach(pass);
    } catch (error) {
      send('ERROR', (error as StatusError).status);
      return void end();
    }
    if (call.query.has('allowWatchBookmarks'))
      send('BOOKMARK', {
        kind: 'Pod',
        apiVersion: 'v1',
        metadata: { resourceVersion: String(store.version) },
      });
    const timer = setTimeout(end, 1000 * Number(call.query.get('timeoutSeconds') ?? 1800));
    store.on('change', pass).on('compacted', end);
    response.on('close', () => {
      clearTimeout(timer);
      store.off('change', pass).off('compacted', end);
    });
  }
}

function matches({ resource, namespace, query }: Call, object: ApiObject): boolean {
  const wanted = (query.get('labelSelector') ?? '')
    .split(',')
    .filter(Boolean)
    .map((pair) => pair.split('='));
  return (
    resourceOf(object.kind) === resource &&
    (object.metadata?.namespace ?? '') === namespace &&
    hasLabels(object, Object.fromEntries(wanted))
  );
}

interface Operation {
  op: string;
  path: string;
  value: unknown;
}

/** Of JSON Patch, `test` and `replace`. */
function patched(object: ApiObject, operations: Operation[]): ApiObject {
  const draft = structuredClone(object);
  for (const { op, path, value } of operations) {
    const steps = path
      .split('/')
      .slice(1)
      .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
    const last = steps.pop() ?? '';
    const parent = steps.reduce<unknown>((held, step) => Reflect.get(Object(held), step), draft);
    const present: unknown = Reflect.get(Object(parent), last);
    if (op === 'test' ? present !== value : op !== 'replace' || present === undefined)
      throw new StatusError(422, 'Invalid', 'the server rejected our request due to an error in our request');
    Reflect.set(Object(parent), last, value);
  }
  return draft;
}
