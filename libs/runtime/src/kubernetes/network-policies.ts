import { isDeepStrictEqual } from 'node:util';
import { POD_CHANNEL } from '@paddock/contracts';
import { openBlocks, toRange, type Boundary } from '@paddock/egress';
import type { ClusterNetwork } from '../runtime';
import { tolerating, type ClusterApi } from './cluster-api';
import type { KubernetesSettings } from './kubernetes-settings';
import { LABELS, type V1NetworkPolicy, type V1NetworkPolicyEgressRule } from './objects';
import type { Pods } from './pods';

/** The label of the pods that nodes run in. */
export const NODE_LABELS = { 'app.kubernetes.io/component': 'containers' };
/** The pod that a node's trial tries to reach. */
export const TARGET_LABELS = { 'paddock/trial': 'target' };

const inNamespace = (name: string): object => ({ matchLabels: { 'kubernetes.io/metadata.name': name } });

/**
 * The policies are there before any pod is, and a pod only chooses among them by its label. Kubernetes promises to
 * isolate a new pod before it starts only for a policy that it has already taken in.
 */
export class NetworkPolicies implements ClusterNetwork {
  readonly kind = 'cluster';
  private applied?: Boundary;

  constructor(
    private readonly api: ClusterApi,
    private readonly pods: Pods,
    private readonly settings: KubernetesSettings,
  ) {}

  /** Nothing leaves a pod, and only its node gets in. */
  async close(): Promise<void> {
    const nodes = this.settings.PADDOCK_KUBERNETES_NODE_NAMESPACE;
    const ports = [{ protocol: 'TCP', port: POD_CHANNEL.port }];
    const fromNodes = (namespace: string): object => ({
      namespaceSelector: inNamespace(namespace),
      podSelector: { matchLabels: NODE_LABELS },
    });
    await this.apply(
      'closed',
      {},
      {
        policyTypes: ['Ingress', 'Egress'],
        ingress: nodes ? [{ _from: [fromNodes(nodes)], ports }] : [],
      },
    );
    // So that what stops the trial can only be the rule on egress.
    await this.apply('trial', TARGET_LABELS, { policyTypes: ['Ingress'], ingress: [{ ports }] });
  }

  async setBoundary(boundary: Boundary): Promise<void> {
    if (isDeepStrictEqual(boundary, this.applied)) return;
    const servers = this.settings.PADDOCK_DNS_SERVERS.map((server) => ({
      ipBlock: { cidr: toRange(server) ?? '' },
    }));
    const clusterDns = {
      namespaceSelector: inNamespace('kube-system'),
      podSelector: { matchLabels: { 'k8s-app': 'kube-dns' } },
    };
    const blocks = openBlocks(boundary).map((ipBlock) => ({ ipBlock }));
    const egress: V1NetworkPolicyEgressRule[] = [
      {
        to: servers.length > 0 ? servers : [clusterDns],
        ports: ['UDP', 'TCP'].map((protocol) => ({ protocol, port: 53 })),
      },
      // A rule with no peer would match every one.
      ...(blocks.length > 0 ? [{ to: blocks }] : []),
    ];
    await this.apply('open', { [LABELS.network]: 'open' }, { policyTypes: ['Egress'], egress });
    this.applied = boundary;
  }

  open(id: string): Promise<void> {
    return this.pods.openNetwork(id);
  }

  /** Call it only once no pod is left. */
  async remove(): Promise<void> {
    const { api } = this;
    for (const namespace of this.namespaces())
      for (const purpose of ['open', 'trial', 'closed'])
        await api
          .call(() => api.networking.deleteNamespacedNetworkPolicy({ namespace, name: this.nameOf(purpose) }))
          .catch(tolerating(404));
  }

  private namespaces(): string[] {
    return [...new Set([true, false].map((machine) => this.pods.namespaceFor(machine)))];
  }

  private nameOf(purpose: string): string {
    return `paddock-${this.pods.owner}-${purpose}`;
  }

  private async apply(
    purpose: string,
    labels: Record<string, string>,
    rules: Omit<NonNullable<V1NetworkPolicy['spec']>, 'podSelector'>,
  ): Promise<void> {
    const { networking } = this.api;
    const [name, owned] = [this.nameOf(purpose), { [LABELS.owner]: this.pods.owner }];
    const body: V1NetworkPolicy = {
      apiVersion: 'networking.k8s.io/v1',
      kind: 'NetworkPolicy',
      metadata: { name, labels: owned },
      spec: { podSelector: { matchLabels: { ...owned, ...labels } }, ...rules },
    };
    for (const namespace of this.namespaces()) {
      const request = { namespace, name, body, fieldValidation: 'Strict' };
      const made = await this.api
        .call(() => networking.createNamespacedNetworkPolicy(request))
        .catch(tolerating(409));
      if (!made)
        await this.api.call(() => networking.replaceNamespacedNetworkPolicy(request), { conflicts: true });
    }
  }
}
