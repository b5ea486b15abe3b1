import type { PodHints } from '@paddock/contracts';
import { isBuiltIn } from '../images/built-in';

export interface KubernetesSettings {
  KUBECONFIG?: string;
  PADDOCK_KUBERNETES_NAMESPACE: string;
  PADDOCK_KUBERNETES_SESSION_NAMESPACE?: string;
  PADDOCK_KUBERNETES_NODE_NAMESPACE?: string;
  PADDOCK_KUBERNETES_ROOTFS_NAMESPACE?: string;
  PADDOCK_KUBERNETES_IMAGES: string;
  PADDOCK_KUBERNETES_PULL_SECRETS: string[];
  PADDOCK_KUBERNETES_RUNTIME_CLASS?: string;
  PADDOCK_KUBERNETES_SCHEDULING: Pick<PodHints, 'nodeSelector' | 'tolerations'>;
  PADDOCK_KUBERNETES_SCHEDULE_SECONDS: number;
  PADDOCK_KUBERNETES_REQUEST_PERCENT: number;
  PADDOCK_KUBERNETES_VOLUME_SIZE: string;
  PADDOCK_DNS_SERVERS: string[];
}

export const KIT_IMAGE = 'paddock/kit';

/** A container's `image` and `imagePullPolicy`. The name `paddock/` on Docker Hub is not ours, so it is never pulled. */
export function imageFields(
  name: string,
  { PADDOCK_KUBERNETES_IMAGES: pattern }: KubernetesSettings,
): { image: string; imagePullPolicy: string } {
  const ours = name === KIT_IMAGE || isBuiltIn(name);
  const image = ours ? pattern.replace('*', name.replace(/^paddock\/|:latest$/g, '')) : name;
  return { image, imagePullPolicy: image.startsWith('paddock/') ? 'Never' : 'IfNotPresent' };
}
