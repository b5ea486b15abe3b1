import { amountOf, StatusError, type ApiObject, type V1Pod } from './api-objects';
import type { ObjectStore } from './object-store';
import { podSecurityFaults } from './pod-security';
import { schemaFaults } from './schemas';

const NAME = /^(?=.{1,253}$)[a-z0-9]([a-z0-9.-]*[a-z0-9])?$/;
const LABEL_PART = '(?=[^/]{1,63}$)[A-Za-z0-9]([\\w.-]*[A-Za-z0-9])?';
const LABEL_NAME = new RegExp(`^([a-z0-9.-]+/)?${LABEL_PART}$`);
const LABEL_VALUE = new RegExp(`^(${LABEL_PART})?$`);

function labelFaults(labels: Record<string, string> = {}): string[] {
  return Object.entries(labels).flatMap(([name, value]) =>
    LABEL_NAME.test(name) && LABEL_VALUE.test(value)
      ? []
      : `labels: Invalid value: ${JSON.stringify(`${name}=${value}`)}`,
  );
}

/** The part of the API server's own validation that no schema can say, and that our pods could break. */
function podFaults({ spec }: V1Pod): string[] {
  const volumes = spec?.volumes?.map(({ name }) => name) ?? [];
  return [...(spec?.initContainers ?? []), ...(spec?.containers ?? [])].flatMap(
    ({ resources, volumeMounts = [] }) => [
      ...Object.entries(resources?.requests ?? {})
        .filter(([name, amount]) => !(amountOf(amount) <= amountOf(resources?.limits?.[name] ?? amount)))
        .map(([name]) => `resources.requests: must be less than or equal to ${name} limit`),
      ...volumeMounts
        .filter(({ name }) => !volumes.includes(name))
        .map(({ name }) => `volumeMounts.name: Not found: "${name}"`),
      ...(new Set(volumeMounts.map(({ mountPath }) => mountPath)).size < volumeMounts.length
        ? ['volumeMounts.mountPath: must be unique']
        : []),
    ],
  );
}

/** Throws what the API server would answer, unless it would store the object. */
export function admit(object: ApiObject, store: ObjectStore): void {
  const { name = '', namespace, labels, annotations } = object.metadata ?? {};
  const [unknown] = schemaFaults(object);
  if (unknown) throw new StatusError(400, 'BadRequest', `strict decoding error: ${unknown}`);
  const home = namespace ? store.get('namespaces', '', namespace) : undefined;
  const { spec } = object.kind === 'Pod' ? (object as V1Pod) : { spec: undefined };
  const faults = [
    ...(NAME.test(name) ? [] : ['metadata.name: Invalid value']),
    ...labelFaults(labels),
    ...(spec ? [...podFaults(object), ...labelFaults(spec.nodeSelector)] : []),
  ];
  if (faults.length > 0)
    throw new StatusError(422, 'Invalid', `${object.kind} "${name}" is invalid: ${faults.join(', ')}`);
  if (!spec) return;
  const forbidden = (why: string): StatusError =>
    new StatusError(403, 'Forbidden', `pods "${name}" is forbidden: ${why}`);
  if (spec.runtimeClassName && !store.find('runtimeclasses', '', spec.runtimeClassName))
    throw forbidden(`pod rejected: RuntimeClass "${spec.runtimeClassName}" not found`);
  const level = home?.metadata?.labels?.['pod-security.kubernetes.io/enforce'];
  const broken = podSecurityFaults(spec, level, annotations);
  if (broken.length > 0) throw forbidden(`violates PodSecurity "${level}:latest": ${broken.join(', ')}`);
}
