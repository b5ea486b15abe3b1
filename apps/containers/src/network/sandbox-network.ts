import type { NetworkConfig } from '@paddock/contracts';
import { matchesHost, ruleForName } from '@paddock/egress';
import { Mutex } from 'async-mutex';
import { Denials } from './denials';
import type { Enforcer } from './enforcer';
import type { NodeBoundary } from './node-boundary';

/** Programs keep an address long past its time to live, so it stays open for this long. */
const ANSWER_LIFE_MS = 6 * 3600_000;
const KEPT_ANSWERS = 2048;

export interface NetworkRecord {
  config: NetworkConfig;
  answers: { name: string; address: string; at: number }[];
}

export interface NetworkSubject {
  id: string;
  sessionId: string;
  machine: boolean;
  /** Stores `record` for the next process. */
  save(): Promise<void>;
}

/** One container's policy, and what it has been told of names. */
export class SandboxNetwork {
  readonly denials: Denials;
  private readonly turns = new Mutex();
  private closed = false;

  constructor(
    readonly subject: NetworkSubject,
    readonly record: NetworkRecord,
    private readonly enforcer: Enforcer,
    private readonly boundary: NodeBoundary,
  ) {
    this.denials = new Denials(subject.sessionId);
  }

  /** The firewall first, so that there is never a way out without it. Safe to repeat. */
  async open(): Promise<void> {
    await this.enforce();
    await this.turns.runExclusive(async () => this.closed || this.enforcer.connect());
  }

  async configure(config: NetworkConfig): Promise<void> {
    if (config.revision > this.record.config.revision) this.record.config = config;
    await this.enforce();
  }

  /** Call it before the sandbox is told these addresses. */
  async learn(name: string, addresses: string[]): Promise<void> {
    const { config, answers } = this.record;
    const matters =
      ruleForName(config.policy, name) ?? config.vault_hosts?.some((host) => matchesHost(host, name));
    const at = Date.now();
    const others = answers.filter(
      (answer) =>
        answer.at > at - ANSWER_LIFE_MS && !(answer.name === name && addresses.includes(answer.address)),
    );
    this.record.answers = [...others, ...addresses.map((address) => ({ name, address, at }))].slice(
      -KEPT_ANSWERS,
    );
    if (matters) await this.enforce();
  }

  async collectDenials(): Promise<void> {
    await this.enforcer.collectDenials?.(this.denials);
  }

  /** After this, nothing more is started or stored for the container. */
  async close(): Promise<void> {
    this.closed = true;
    await this.turns.waitForUnlock();
  }

  private enforce(): Promise<void> {
    return this.turns.runExclusive(async () => {
      const boundary = await this.boundary.get();
      const answers = [...this.record.answers].sort((first, second) =>
        first.address.localeCompare(second.address),
      );
      const firewall = { config: this.record.config, boundary, answers, ownsLoopback: this.subject.machine };
      // Stored first: the next process then enforces this or something newer, and never an older policy.
      if (!this.closed) await this.enforcer.enforce(firewall, () => this.subject.save());
    });
  }
}
