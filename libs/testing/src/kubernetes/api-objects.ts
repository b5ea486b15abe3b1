import type { V1ObjectMeta } from '@kubernetes/client-node' with { 'resolution-mode': 'import' };

export type {
  V1Container,
  V1ContainerState,
  V1Job,
  V1LabelSelector,
  V1NetworkPolicy,
  V1NetworkPolicyPeer,
  V1NetworkPolicyPort,
  V1PersistentVolumeClaim,
  V1Pod,
  V1PodSpec,
  V1PodStatus,
  V1Role,
  V1RoleBinding,
  V1Secret,
} from '@kubernetes/client-node' with { 'resolution-mode': 'import' };

export interface ApiObject {
  apiVersion?: string;
  kind?: string;
  metadata?: V1ObjectMeta;
}

/** A failure that is sent as a `Status`. */
export class StatusError extends Error {
  constructor(
    readonly code: number,
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }

  get status(): object {
    const { code, reason, message } = this;
    return { kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Failure', message, reason, code };
  }
}

export function resourceOf(kind = ''): string {
  return kind.toLowerCase().replace(/y$/, 'ie').replace(/s$/, 'se') + 's';
}

export function hasLabels({ metadata }: ApiObject, wanted: Record<string, string> = {}): boolean {
  return Object.entries(wanted).every(([name, value]) => metadata?.labels?.[name] === value);
}

/** NaN for what is not a quantity. */
export function amountOf(quantity: string | number | undefined): number {
  const [, digits, unit = '', binary] = /^(\d+(?:\.\d+)?)(?:([mkKMGTPE])(i)?)?$/.exec(String(quantity)) ?? [];
  const power = unit === 'm' ? -1 : ' KMGTPE'.indexOf(unit.toUpperCase() || ' ');
  return Number(digits) * (binary ? 1024 : 1000) ** power;
}
