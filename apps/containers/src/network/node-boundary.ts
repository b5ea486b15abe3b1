import { lookup } from 'node:dns/promises';
import { networkInterfaces } from 'node:os';
import { Injectable } from '@nestjs/common';
import { boundaryOf, type Boundary } from '@paddock/egress';
import { Settings } from '@paddock/service';

const LIFE_MS = 10_000;

/** What no sandbox of this node may reach. Addresses change, so it is worked out again and again. */
@Injectable()
export class NodeBoundary {
  private known?: { at: number; boundary: Promise<Boundary> };
  /** A look-up that fails is no proof that a host has moved. */
  private readonly resolved = new Map<string, string[]>();

  constructor(private readonly settings: Settings) {}

  get hasIpv6(): boolean {
    return Object.values(networkInterfaces()).some((addresses) =>
      addresses?.some(({ family, internal, scopeid }) => family === 'IPv6' && !internal && !scopeid),
    );
  }

  get(): Promise<Boundary> {
    if (!this.known || Date.now() > this.known.at + LIFE_MS)
      this.known = { at: Date.now(), boundary: this.find() };
    return this.known.boundary;
  }

  private async find(): Promise<Boundary> {
    const { env } = this.settings;
    const urls = [
      ...env.PADDOCK_NATS_URL.split(','),
      env.PADDOCK_DATABASE_URL,
      env.PADDOCK_S3_ENDPOINT,
      env.PADDOCK_S3_PUBLIC_ENDPOINT,
      env.PADDOCK_RENEW_INTENT_REDIS_DSN,
    ];
    const hosts = urls.flatMap((url) => (url ? new URL(url.trim()).hostname.replace(/^\[|\]$/g, '') : []));
    const remember = async (host: string): Promise<unknown> =>
      this.resolved.set(
        host,
        (await lookup(host, { all: true })).map(({ address }) => address),
      );
    await Promise.allSettled(hosts.map(remember));
    const interfaces = Object.values(networkInterfaces()).flatMap(
      (addresses) => addresses?.map(({ address }) => address) ?? [],
    );
    return boundaryOf({
      own: [...interfaces, ...[...this.resolved.values()].flat()],
      opened: env.PADDOCK_EGRESS_OPEN,
      closed: env.PADDOCK_EGRESS_CLOSED,
    });
  }
}
