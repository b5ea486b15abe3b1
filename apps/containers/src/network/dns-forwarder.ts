import { Injectable } from '@nestjs/common';
import { HOST_PATTERN, isClosed, mayResolve, normalizeName } from '@paddock/egress';
import {
  decode,
  encode,
  RECURSION_AVAILABLE,
  RECURSION_DESIRED,
  type Answer,
  type RecordType,
} from 'dns-packet';
import { NodeBoundary } from './node-boundary';
import { Resolver } from './resolver';
import type { SandboxNetwork } from './sandbox-network';

const [NO_ERROR, SERVER_FAILURE, NO_SUCH_NAME] = [0, 2, 3];

export interface Resolution {
  code: number;
  answers: Answer[];
  addresses: string[];
}

function addressIn(answer: Answer): string | undefined {
  return answer.type === 'A' || answer.type === 'AAAA' ? answer.data : undefined;
}

/** The only DNS server that a sandbox can reach. A name that its policy denies is asked of nobody. */
@Injectable()
export class DnsForwarder {
  constructor(
    private readonly resolver: Resolver,
    private readonly boundary: NodeBoundary,
  ) {}

  /** Throws for bytes that are no query. */
  async answer(network: SandboxNetwork, bytes: Buffer): Promise<Buffer> {
    const { id, questions: [question] = [] } = decode(bytes);
    if (!question) throw new Error('The query has no question');
    const name = normalizeName(question.name);
    let resolution: Omit<Resolution, 'addresses'> = { code: SERVER_FAILURE, answers: [] };
    try {
      const found = await this.resolve(network, name, question.type);
      if (found.addresses.length > 0) await network.learn(name, found.addresses);
      resolution = found;
    } catch {
      // The sandbox's resolver is told to try again.
    }
    const flags = RECURSION_DESIRED | RECURSION_AVAILABLE | resolution.code;
    return encode({ type: 'response', id, flags, questions: [question], answers: resolution.answers });
  }

  /** For a connection that we make on the sandbox's behalf. */
  async addressesOf(network: SandboxNetwork, name: string): Promise<string[]> {
    const { addresses, code } = await this.resolve(network, name, 'A');
    return addresses.length > 0 || code === NO_SUCH_NAME
      ? addresses
      : (await this.resolve(network, name, 'AAAA')).addresses;
  }

  /** Addresses that no sandbox may reach are left out, so a name tells nothing of our own network. */
  async resolve({ record, denials }: SandboxNetwork, name: string, type: RecordType): Promise<Resolution> {
    if (name.startsWith('*') || !HOST_PATTERN.test(name) || !mayResolve(record.config.policy, name)) {
      denials.add('name', name.slice(0, 253));
      return { code: NO_SUCH_NAME, answers: [], addresses: [] };
    }
    if (type === 'AAAA' && !this.boundary.hasIpv6) return { code: NO_ERROR, answers: [], addresses: [] };
    const [{ flags = 0, answers: all = [] }, boundary] = await Promise.all([
      this.resolver.ask(name, type),
      this.boundary.get(),
    ]);
    const answers = all.filter(
      (answer) => !addressIn(answer) || !isClosed(boundary, addressIn(answer) ?? ''),
    );
    if (answers.length < all.length) denials.add('name', name);
    return { code: flags & 0xf, answers, addresses: answers.flatMap((answer) => addressIn(answer) ?? []) };
  }
}
