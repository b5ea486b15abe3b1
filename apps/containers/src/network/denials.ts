import { log } from '@paddock/messaging';
import { Counter } from 'prom-client';

const denials = new Counter({
  name: 'paddock_egress_denials_total',
  help: 'Names and packets that sandboxes were refused.',
  labelNames: ['kind'],
});

/** A sandbox must not be able to fill the log. */
const LINES_PER_MINUTE = 60;

/** nft gives numbers on a host with no `/etc/protocols`. */
const PROTOCOLS: Record<string, string> = { 6: 'tcp', 17: 'udp' };

interface DeniedSet {
  set?: { elem?: { elem: { val: { concat: [string, string, number] }; counter: { packets: number } } }[] };
}

/** Counts and logs what one sandbox is refused. */
export class Denials {
  private window = { from: 0, lines: 0 };
  private packets = new Map<string, number>();

  constructor(private readonly sessionId: string) {}

  add(kind: 'name' | 'address', target: string, count = 1): void {
    denials.inc({ kind }, count);
    if (Date.now() > this.window.from + 60_000) this.window = { from: Date.now(), lines: 0 };
    if (++this.window.lines <= LINES_PER_MINUTE)
      log.info({ session_id: this.sessionId, kind, target, count }, 'Egress denied');
  }

  /** From the firewall's sets, as `nft --json` lists them. */
  addFromFirewall(listing: string): void {
    const elements = (JSON.parse(listing) as { nftables: DeniedSet[] }).nftables.flatMap(
      ({ set }) => set?.elem ?? [],
    );
    const now = new Map(
      elements.map(({ elem: { val, counter } }) => [
        `${val.concat[0]} ${PROTOCOLS[val.concat[1]] ?? val.concat[1]}/${val.concat[2]}`,
        counter.packets,
      ]),
    );
    for (const [target, packets] of now) {
      const more = packets - (this.packets.get(target) ?? 0);
      if (more > 0) this.add('address', target, more);
    }
    this.packets = now;
  }
}
