import type { Capabilities, Enforcement } from '../runtime';
import type { KubernetesSettings } from './kubernetes-settings';

export function kubernetesCapabilities(settings: KubernetesSettings): Capabilities {
  const byKubelet: Enforcement = { enforced: true, detail: "By the limits of the pod's container." };
  const byEviction: Enforcement = {
    enforced: true,
    detail: 'The kubelet evicts a pod that it finds over its limit. Until it looks, a pod can write more.',
  };
  return {
    limits: {
      cpu: byKubelet,
      memory: byKubelet,
      processes: {
        enforced: false,
        detail: 'Kubernetes has no such limit for one pod.',
        remedy: "Set the kubelets' podPidsLimit, which holds for every pod.",
      },
      disk: byEviction,
      sandbox_disk: byEviction,
    },
    network: { machine: undefined, session: undefined },
    pause: settings.PADDOCK_KUBERNETES_ROOTFS_NAMESPACE ? ['Stop', 'Rootfs'] : ['Stop'],
    bubblewrap: false,
    resizes: false,
  };
}
