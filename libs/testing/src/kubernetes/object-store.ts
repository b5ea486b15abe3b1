import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { resourceOf, StatusError, type ApiObject } from './api-objects';

export interface Change {
  type: 'ADDED' | 'MODIFIED' | 'DELETED';
  object: ApiObject;
}

const KEPT_CHANGES = 1000;

/** What etcd is to an API server: objects, a version that counts every change, and a short history for watches. */
export class ObjectStore extends EventEmitter<{ change: [Change]; compacted: [] }> {
  version = 1;
  private history: Change[] = [];
  private readonly objects = new Map<string, ApiObject>();

  find<Kind extends ApiObject>(resource: string, namespace = '', name = ''): Kind | undefined {
    return this.objects.get(`${resource}/${namespace}/${name}`) as Kind | undefined;
  }

  get<Kind extends ApiObject>(resource: string, namespace: string, name: string): Kind {
    const object = this.find<Kind>(resource, namespace, name);
    if (object) return object;
    throw new StatusError(404, 'NotFound', `${resource} "${name}" not found`);
  }

  list<Kind extends ApiObject>(resource: string, namespace?: string): Kind[] {
    const prefix = `${resource}/${namespace === undefined ? '' : `${namespace}/`}`;
    return [...this.objects].flatMap(([key, object]) => (key.startsWith(prefix) ? (object as Kind) : []));
  }

  create(object: ApiObject): ApiObject {
    const { namespace, name } = object.metadata ?? {};
    const resource = resourceOf(object.kind);
    if (this.find(resource, namespace, name))
      throw new StatusError(409, 'AlreadyExists', `${resource} "${name}" already exists`);
    return this.record('ADDED', {
      ...object,
      metadata: { ...object.metadata, uid: randomUUID(), creationTimestamp: now() },
    });
  }

  /** Changes that very object, if it is still there. */
  update<Kind extends ApiObject>(known: Kind, change: (draft: Kind) => void): Kind | undefined {
    const draft = structuredClone(this.current(known));
    if (draft) change(draft);
    return draft && this.record('MODIFIED', draft);
  }

  delete(known: ApiObject): void {
    const object = this.current(known);
    if (object) this.record('DELETED', structuredClone(object));
  }

  current<Kind extends ApiObject>({ kind, metadata }: Kind): Kind | undefined {
    const object = this.find<Kind>(resourceOf(kind), metadata?.namespace, metadata?.name);
    return object?.metadata?.uid === metadata?.uid ? object : undefined;
  }

  changesAfter(version: number): Change[] {
    const oldest = this.version - this.history.length;
    if (version >= oldest) return this.history.slice(version - oldest);
    throw new StatusError(410, 'Expired', `too old resource version: ${version} (${oldest})`);
  }

  /** No version that a client holds can be watched from any more. */
  compact(): void {
    this.version += 1;
    this.history = [];
    this.emit('compacted');
  }

  private record<Kind extends ApiObject>(type: Change['type'], object: Kind): Kind {
    const metadata = Object.assign(object.metadata ?? {}, { resourceVersion: String(++this.version) });
    const key = `${resourceOf(object.kind)}/${metadata.namespace ?? ''}/${metadata.name}`;
    if (type === 'DELETED') this.objects.delete(key);
    else this.objects.set(key, object);
    this.history = [...this.history.slice(1 - KEPT_CHANGES), { type, object }];
    // Later, so that listeners hear of changes in order even when one of them makes the next.
    queueMicrotask(() => this.emit('change', { type, object }));
    return object;
  }
}

/** Kubernetes keeps whole seconds. It is typed as the client's models have it. */
export function now(): Date {
  return new Date(Math.floor(Date.now() / 1000) * 1000);
}
