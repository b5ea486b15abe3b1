export type {
  V1Container,
  V1ContainerStatus,
  V1Job,
  V1NetworkPolicy,
  V1NetworkPolicyEgressRule,
  V1Pod,
  V1PodSpec,
  V1Secret,
  V1SecurityContext,
} from '@kubernetes/client-node' with { 'resolution-mode': 'import' };

export const LABELS = {
  /** The node that made the object. */
  owner: 'paddock/owner',
  container: 'paddock/container',
  /** `open` on a pod that may reach the internet by itself. */
  network: 'paddock/network',
} as const;

/** The container that runs the executor. */
export const MAIN_CONTAINER = 'sandbox';

/** Of a container's pod, and of the secret that goes with it. */
export function podNameOf(id: string): string {
  return `paddock-${id}`;
}

/** The kubelet would read `$(NAME)` as a variable, and `$$` as one dollar sign. */
export function literally(command: string[]): string[] {
  return command.map((argument) => argument.split('$').join('$$'));
}
