import { afterFailedCheck, writeOffTime } from './node-health';
import { rankNodes } from './rank-nodes';
import { withTheVolumes } from './volume-holders';

const node = (node_name: string, sessions: number, more = {}): any => ({
  node_name,
  capacity: { max_sessions: 100 },
  usage: { sessions },
  images: [],
  warm_pools: {},
  ...more,
});

it('ranks nodes by warm member, then cached image, then load', () => {
  const nodes = [
    node('busy', 50),
    node('idle', 0),
    node('large', 60, { capacity: { max_sessions: 1000 } }),
    node('cached', 90, {
      images: ['image'],
      warm_pools: { t: { size: 2, ready: 0 }, other: { size: 1, ready: 1 } },
    }),
    node('warm', 99, { warm_pools: { t: { size: 2, ready: 1 } } }),
  ];
  const ranked = rankNodes(nodes, { warm_pool: 't', image: 'image' });
  expect(ranked.map(({ node_name }) => node_name)).toEqual(['warm', 'cached', 'idle', 'large', 'busy']);
});

it('calls a node unhealthy from its third failed check on', () => {
  let state: any = { failed_checks: 0, unhealthy_since: null };
  const history = [10, 20, 30, 40].map((now) => (state = afterFailedCheck(state, now)).unhealthy_since);
  expect(history).toEqual([null, null, 30, 30]);
});

it('writes a container off only after its attempt must have timed out', () => {
  expect(writeOffTime(1000, 300, { timeoutSeconds: 3600, startedAt: 500 })).toBe(1000 + 3_900_000);
  expect(writeOffTime(1000, 300, { timeoutSeconds: 30, startedAt: 900_000 })).toBe(930_000);
});

it('sends a sandbox to the node that has its volume, and refuses if that node takes none', () => {
  const nodes = [node('a', 0, { volumes: [] }), node('b', 9, { volumes: ['data'] })];
  const using = (name: string): any => ({ volumes: [{ source: { kind: 'named', name } }] });
  expect(withTheVolumes(nodes, nodes, using('data'))).toEqual([nodes[1]]);
  expect(() => withTheVolumes([nodes[0]], nodes, using('data'))).toThrow('data');
  expect(withTheVolumes(nodes, nodes, using('new'))).toEqual(
    withTheVolumes([...nodes].reverse(), nodes, using('new')),
  );
});
