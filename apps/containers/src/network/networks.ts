import type { ServerHttp2Stream } from 'node:http2';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import {
  CALLBACK_ROUTES,
  Egress,
  KIB,
  NO_NETWORK,
  NO_POLICY,
  PaddockError,
  type Assignment,
  type Needs,
  type NetworkConfig,
  type Vault,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel, readBody, Settings } from '@paddock/service';
import type { Container } from '../node/container';
import { ContainerRecords } from '../node/container-records';
import { Inventory } from '../node/inventory';
import { LocalNode } from '../node/local-node';
import { CertificateAuthority } from './certificate-authority';
import { ClusterEnforcer, goesDirect } from './cluster-enforcer';
import { DnsForwarder } from './dns-forwarder';
import { EgressProxy } from './egress-proxy';
import type { Enforcer } from './enforcer';
import { FirewallEnforcer } from './firewall-enforcer';
import { NodeBoundary } from './node-boundary';
import { SandboxNetwork, type NetworkRecord } from './sandbox-network';
import { VaultProxy } from './vault-proxy';

/** The networks of this node's containers. */
@Injectable()
export class Networks implements OnApplicationBootstrap {
  constructor(
    private readonly node: LocalNode,
    private readonly inventory: Inventory,
    private readonly records: ContainerRecords,
    private readonly boundary: NodeBoundary,
    private readonly dns: DnsForwarder,
    private readonly authority: CertificateAuthority,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    // An uplink may have died, and the node's own addresses may have changed.
    this.background.repeat('look after networks', this.settings.env.PADDOCK_CHECK_SECONDS * 1000, () =>
      forEachInParallel(this.inventory.all(), 4, async (container) => {
        const { phase, network } = container;
        if (phase !== 'serving' || !network) return;
        await network
          .open()
          .then(() => network.collectDenials())
          .catch((error: unknown) => container.leaving.aborted || Promise.reject(error));
      }),
    );
  }

  /** Throws if a network or a policy is needed that this node cannot give. Returns what the caller should know. */
  check({ network, machine }: Pick<Needs, 'network' | 'machine'>): string[] {
    const fault = network && this.faultFor(machine !== null);
    if (fault && network.required)
      throw new PaddockError('invalid', `This node cannot give a network, or enforce a policy: ${fault}`);
    if (fault) return [NO_NETWORK];
    if (!network || this.node.runtime.local) return [];
    return [
      goesDirect({ network, machine })
        ? NO_POLICY
        : 'It can go out only through the proxy that HTTPS_PROXY names.',
    ];
  }

  /** Whether a container that is about to be made is to go out by itself. If so, its boundary is in place. */
  async admitDirect({ owner }: Container): Promise<boolean> {
    const { network } = this.node.runtime;
    if (network.kind !== 'cluster' || !owner || !this.wouldJoin(owner) || !goesDirect(owner)) return false;
    await network.setBoundary(await this.boundary.get());
    return true;
  }

  /** A pool's member has no `network` yet, and may be given one. */
  wouldJoin({ network, machine }: Pick<Needs, 'machine'> & Partial<Pick<Needs, 'network'>>): boolean {
    return network !== null && !this.faultFor(machine !== null);
  }

  /** Call it before the container's code can start. */
  async open(container: Container): Promise<void> {
    const { owner } = container;
    if (!owner?.network || this.check(owner).includes(NO_NETWORK)) return;
    await this.adopt(container, { config: owner.network, answers: [] });
    await container.network?.open();
  }

  async adopt(container: Container, record: NetworkRecord): Promise<void> {
    const { id, owner, blueprint } = container;
    const save = async (): Promise<void> =>
      void (container.hasServed && (await this.records.save(container.record)));
    const subject = { id, sessionId: owner?.session_id ?? '', machine: blueprint.machine !== null, save };
    const [way, enforcer] = this.enforcerFor(container);
    const network = new SandboxNetwork(subject, record, enforcer, this.boundary);
    const vault = record.config.vault_hosts
      ? new VaultProxy(network, this.vaultOf(network), this.dns, this.authority)
      : undefined;
    const egress =
      enforcer instanceof EgressProxy ? Object.assign(enforcer, { parts: { network, vault } }) : undefined;
    const certificate = vault && (await this.authority.certificate());
    container.attachNetwork(network, { certificate, way }, (stream, path) =>
      this.serve({ network, vault, egress }, stream, path),
    );
    // Unlike a firewall, the proxy has forgotten its policy along with the last process.
    if (egress) await network.open();
  }

  async configure(containerId: string, config: NetworkConfig): Promise<void> {
    await this.inventory.serving(containerId).network?.configure(config);
  }

  private enforcerFor({ id, owner }: Container): [NonNullable<Assignment['network']>['way'], Enforcer] {
    const { network } = this.node.runtime;
    if (network.kind === 'uplinks') return ['firewall', new FirewallEnforcer(id, network, this.boundary)];
    return owner && goesDirect(owner)
      ? ['direct', new ClusterEnforcer(id, network)]
      : ['proxy', new EgressProxy(this.dns)];
  }

  private faultFor(machine: boolean): string | undefined {
    if (this.settings.env.PADDOCK_NETWORK === 'none') return 'PADDOCK_NETWORK is none.';
    return this.node.capabilities.network[machine ? 'machine' : 'session'];
  }

  private serve(
    { network, vault, egress }: { network: SandboxNetwork; vault?: VaultProxy; egress?: EgressProxy },
    stream: ServerHttp2Stream,
    path: string,
  ): void {
    if (path === CALLBACK_ROUTES.dns) {
      readBody(stream, 4 * KIB)
        .then((query) => this.dns.answer(network, query))
        .then((reply) => {
          stream.respond();
          stream.end(reply.toString('base64'));
        })
        .catch(() => stream.destroy());
    } else if (egress) {
      stream.respond();
      egress.accept(stream);
    } else if (vault) {
      stream.respond();
      vault.accept(stream, path === CALLBACK_ROUTES.https);
    } else {
      stream.destroy();
    }
  }

  /** Asked for again after every change, and never stored. */
  private vaultOf({ subject, record }: SandboxNetwork): () => Promise<Vault | null> {
    let known: { revision: number; vault: Vault | null } | undefined;
    return async () => {
      const { revision } = record.config;
      if (known?.revision === revision) return known.vault;
      const vault = await this.bus.request(Egress.vault, { id: subject.sessionId });
      known = { revision, vault };
      return vault;
    };
  }
}
