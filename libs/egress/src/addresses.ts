import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** The sandbox's side of its uplink. The first range is reserved for documentation, so it hides no real host. */
export const UPLINK = {
  range: '192.0.2.0/24',
  range6: 'fd00::/64',
  address6: 'fd00::100',
  gateway6: 'fd00::2',
};

/** No setting opens these: each leads back to the node, or to no single host. */
const NEVER = [
  '0.0.0.0/8',
  '127.0.0.0/8',
  '224.0.0.0/3',
  UPLINK.range,
  '::/96',
  '::ffff:0:0/96',
  'ff00::/8',
  UPLINK.range6,
];

const PRIVATE = [
  ...[
    '10.0.0.0/8',
    '100.64.0.0/10',
    '169.254.0.0/16',
    '172.16.0.0/12',
    '192.0.0.0/24',
    '192.168.0.0/16',
    '198.18.0.0/15',
  ],
  ...['fc00::/7', 'fe80::/10', 'fec0::/10'],
  // Azure's host agent, which has a public address.
  '168.63.129.16/32',
  // These carry an IPv4 address inside, which may be any of the above.
  ...['64:ff9b::/96', '64:ff9b:1::/48', '2001::/32', '2002::/16'],
];

/** The one spelling of an address or a range, as a range. Undefined if the text is neither. */
export function toRange(text: string): string | undefined {
  const [address = '', bits, ...rest] = text.split('/');
  const family = /^[\da-f:.]+$/i.test(address) ? isIP(address) : 0;
  const length = family === 4 ? 32 : 128;
  if (family === 0 || rest.length > 0 || !/^\d{1,3}$/.test(bits ?? '0') || Number(bits) > length)
    return undefined;
  const prefix = Number(bits ?? length);
  return `${ipaddr[family === 4 ? 'IPv4' : 'IPv6'].networkAddressFromCIDR(`${address}/${prefix}`).toString()}/${prefix}`;
}

export function isInRange(address: string, range: string): boolean {
  const [parsed, network] = [ipaddr.parse(address), ipaddr.parseCIDR(range)];
  return parsed.kind() === network[0].kind() && parsed.match(network);
}

/** Ranges, in order, and whether each is closed. What none of them holds is open. It comes before any policy. */
export type Boundary = { ranges: string[]; closed: boolean }[];

export interface BoundarySettings {
  /** The addresses of the node and of the back ends. */
  own: string[];
  opened: string[];
  closed: string[];
}

/** Opening a range leaves our own hosts within it closed. Only naming one of them by itself opens it. */
export function boundaryOf(settings: BoundarySettings): Boundary {
  const [own = [], opened = [], closed = []] = [settings.own, settings.opened, settings.closed].map((texts) =>
    [...new Set(texts.flatMap((text) => toRange(text) ?? []))].sort(),
  );
  return [
    { ranges: [...NEVER, ...closed, ...own.filter((range) => !opened.includes(range))], closed: true },
    { ranges: opened, closed: false },
    { ranges: PRIVATE, closed: true },
  ];
}

export function isClosed(boundary: Boundary, address: string): boolean {
  return boundary.find(({ ranges }) => ranges.some((range) => isInRange(address, range)))?.closed ?? false;
}

/** What a boundary leaves open, as a NetworkPolicy says it: ranges, each but for smaller ones within it. */
export function openBlocks(boundary: Boundary): { cidr: string; except: string[] }[] {
  const holds = (outer: string, inner: string): boolean => {
    const [address = '', bits] = inner.split('/');
    return Number(bits) >= Number(outer.split('/')[1]) && isInRange(address, outer);
  };
  const earlier: string[] = [];
  return [...boundary, { ranges: ['0.0.0.0/0', '2000::/3'], closed: false }].flatMap(({ ranges, closed }) => {
    // Kubernetes refuses an IPv4 address in IPv6's form, and no packet is sent to one.
    if (closed) earlier.push(...ranges.filter((range) => !range.startsWith('::ffff:')));
    return (closed ? [] : ranges)
      .filter((cidr) => !earlier.some((range) => holds(range, cidr)))
      .map((cidr) => ({ cidr, except: [...new Set(earlier.filter((range) => holds(cidr, range)))] }));
  });
}
