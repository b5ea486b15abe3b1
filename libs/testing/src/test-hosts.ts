/** The hosts of the test internet. Their addresses exist only in its network namespaces. */
export const HOSTS = {
  a: '198.51.100.10',
  b: '198.51.100.11',
  backEnd: '198.51.100.12',
  dns: '198.51.100.53',
  api: '203.0.113.5',
  private: '10.9.8.7',
  opened: '10.9.9.7',
  linkLocal: '169.254.77.1',
  a6: '2001:db8:1::10',
  b6: '2001:db8:1::11',
  private6: 'fd12::7',
};

/** The node's own addresses there, which are not in any private range. */
export const NODE = { v4: '198.51.100.1', v6: '2001:db8:1::1' };

/** A name below one of these has the same addresses. */
export const ZONE: Record<string, string[]> = {
  'a.test': [HOSTS.a, HOSTS.a6],
  'b.test': [HOSTS.b, HOSTS.b6],
  'api.test': [HOSTS.api],
  'forged.test': [HOSTS.api],
  'private.test': [HOSTS.private, HOSTS.private6],
  'node.test': [NODE.v4, NODE.v6],
  'many.test': Array.from({ length: 90 }, (_, index) => `203.0.113.${100 + index}`),
};
