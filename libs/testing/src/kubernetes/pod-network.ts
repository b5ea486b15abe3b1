import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Mutex } from 'async-mutex';
import {
  hasLabels,
  type V1NetworkPolicy,
  type V1NetworkPolicyPeer,
  type V1NetworkPolicyPort,
  type V1Pod,
} from './api-objects';
import type { ObjectStore } from './object-store';
import { shell } from './shell';

const GATEWAY = '10.244.0.1';
const ADDRESSES = 60_000;

const JOIN = `touch "$2"
printf 'link add %s type veth peer name eth0 netns %s\\naddress add ${GATEWAY} dev %s\\nlink set %s up\\nroute add %s dev %s\\n' $4 "$2" $4 $4 $3 $4 > "$2.batch"
unshare --net="$2" true
nsenter --target=$1 --net ip -batch "$2.batch"
printf 'link set lo up\\naddress add %s dev eth0\\nlink set eth0 up\\nroute add default via ${GATEWAY} dev eth0 onlink\\n' $3 | nsenter --net="$2" ip -batch -`;

/** The rules as they are on the wire, where the client's models say `_from`. */
interface Rule {
  from?: V1NetworkPolicyPeer[];
  to?: V1NetworkPolicyPeer[];
  ports?: V1NetworkPolicyPort[];
}

/**
 * The network plugin, for IPv4. Pods are routed through the network namespace of the process `router`, which is their
 * node's, and so is never the host's. nftables there enforce each NetworkPolicy.
 */
export class PodNetwork {
  /** By each pod's UID. */
  private readonly addresses = new Map<string, string>();
  private readonly turns = new Mutex();
  private joined = 0;

  constructor(
    private readonly store: ObjectStore,
    private readonly options: { router: number; directory: string; enforces: boolean },
  ) {}

  async start(): Promise<void> {
    await shell(
      'nsenter --target=$1 --net sh -c "echo 1 > /proc/sys/net/ipv4/ip_forward"',
      this.options.router,
    );
    const labels = new Map<string | undefined, string>();
    this.store.on('change', ({ type, object: { kind, metadata = {} } }) => {
      const [before, after] = [labels.get(metadata.uid), JSON.stringify(metadata.labels)];
      if (type === 'DELETED') labels.delete(metadata.uid);
      else labels.set(metadata.uid, after);
      if (kind === 'NetworkPolicy' || (before && before !== after)) void this.enforce();
    });
  }

  /** Makes the pod's namespace at `file`. It is isolated before any of its containers starts. */
  async join({ metadata }: V1Pod, file: string): Promise<string> {
    const number = 2 + (this.joined++ % ADDRESSES);
    const address = `10.244.${number >> 8}.${number & 255}`;
    this.addresses.set(metadata?.uid ?? '', address);
    await Promise.all([shell(JOIN, this.options.router, file, address, `pod${number}`), this.enforce()]);
    return address;
  }

  leave({ metadata }: V1Pod): void {
    this.addresses.delete(metadata?.uid ?? '');
  }

  private enforce(): Promise<void> {
    return this.turns.runExclusive(async () => {
      const pods = this.options.enforces
        ? this.store.list<V1Pod>('pods').filter((pod) => this.addressOf(pod))
        : [];
      const rules = (direction: 'Ingress' | 'Egress'): string =>
        pods.flatMap((pod) => this.rulesFor(pod, direction, pods)).join('\n');
      const file = join(this.options.directory, 'rules.nft');
      await writeFile(
        file,
        `table ip pods\ndelete table ip pods\ntable ip pods {
chain leaving {\n${rules('Egress')}\n}
chain arriving {\n${rules('Ingress')}\n}
chain refuse { meta l4proto tcp reject with tcp reset; reject; }
chain forward { type filter hook forward priority 0; ct state established,related accept; jump leaving; jump arriving; }
chain input { type filter hook input priority 0; ct state established,related accept; jump leaving; }
chain outward { type nat hook postrouting priority 100; ip saddr 10.244.0.0/16 oifname != "pod*" masquerade; }\n}\n`,
      );
      await shell('nsenter --target=$1 --net nft -f "$2"', this.options.router, file);
    });
  }

  private addressOf({ metadata }: V1Pod): string | undefined {
    return this.addresses.get(metadata?.uid ?? '');
  }

  /** A pod that no policy selects is open. For any other, the policies add up. */
  private rulesFor(pod: V1Pod, direction: 'Ingress' | 'Egress', pods: V1Pod[]): string[] {
    const namespace = pod.metadata?.namespace;
    const policies = this.store
      .list<V1NetworkPolicy>('networkpolicies', namespace)
      .filter(
        ({ spec }) => spec?.policyTypes?.includes(direction) && hasLabels(pod, spec.podSelector?.matchLabels),
      );
    if (policies.length === 0) return [];
    const [own, far] = direction === 'Egress' ? ['saddr', 'daddr'] : ['daddr', 'saddr'];
    const peerMatches = ({ ipBlock, podSelector, namespaceSelector }: V1NetworkPolicyPeer): string[] => {
      if (ipBlock?.cidr.includes(':')) return [];
      if (ipBlock)
        return [
          [
            `ip ${far} ${ipBlock.cidr}`,
            ...(ipBlock.except ?? []).map((range) => `ip ${far} != ${range}`),
          ].join(' '),
        ];
      const inPlace = ({ metadata: { namespace: name = '' } = {} }: V1Pod): boolean =>
        namespaceSelector
          ? hasLabels(
              { metadata: { labels: { 'kubernetes.io/metadata.name': name } } },
              namespaceSelector.matchLabels,
            )
          : name === namespace;
      return pods
        .filter((each) => inPlace(each) && hasLabels(each, podSelector?.matchLabels))
        .map((each) => `ip ${far} ${this.addressOf(each)}`);
    };
    const allowed = policies
      .flatMap(({ spec }): Rule[] => (direction === 'Egress' ? spec?.egress : spec?.ingress) ?? [])
      .flatMap(({ from, to = from, ports }) =>
        (to?.length ? to.flatMap(peerMatches) : ['']).flatMap((peer) =>
          ports?.length
            ? ports.map(({ protocol = 'TCP', port }) => `${peer} ${protocol.toLowerCase()} dport ${port}`)
            : peer,
        ),
      );
    return [...allowed.map((match) => `${match} return`), 'goto refuse'].map(
      (rule) => `ip ${own} ${this.addressOf(pod)} ${rule}`,
    );
  }
}
