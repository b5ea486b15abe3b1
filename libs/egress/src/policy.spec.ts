import { spawnSync } from 'node:child_process';
import { TEST_PATH } from '@paddock/testing';
import fc from 'fast-check';
import {
  boundaryOf,
  changePolicy,
  FIRST_POLICY,
  isClosed,
  isInRange,
  mayConnect,
  mayResolve,
  NEW_RULES,
  openBlocks,
  rulesetOf,
  toRange,
  WHOLE_POLICY,
} from './index';

const policyOf = (defaultAction: string, ...rules: string[]) =>
  FIRST_POLICY.parse({
    defaultAction,
    egress: rules.map((rule) => ({ action: rule.split(' ')[0], target: rule.split(' ')[1] })),
  });

it('the first rule for a name decides, and a wildcard is for the names below it', () => {
  const policy = policyOf(
    'deny',
    'deny *.bad.example.test',
    'ALLOW *.Example.test.',
    'allow x.bad.example.test',
    'allow bücher.test',
  );
  const names = [
    'a.b.example.test',
    'example.test',
    'notexample.test',
    'x.bad.example.test',
    'xn--bcher-kva.test',
  ];
  expect(names.map((name) => mayResolve(policy, name))).toEqual([true, false, false, false, true]);
});

it('a name and a range are weighed by their order', () => {
  expect(mayConnect(policyOf('deny', 'allow a.test', 'deny 0.0.0.0/0'), 'a.test', '198.51.100.1', 443)).toBe(
    true,
  );
  expect(
    mayConnect(policyOf('allow', 'deny 198.51.100.7/24', 'allow a.test'), 'a.test', '198.51.100.1', 443),
  ).toBe(false);
});

it('an empty policy allows all in a create, and denies all as a replacement', () => {
  expect(
    [
      FIRST_POLICY.parse({}),
      FIRST_POLICY.parse({ egress: [{ target: 'a.test' }] }),
      WHOLE_POLICY.parse(null),
    ].map(({ defaultAction }) => defaultAction),
  ).toEqual(['allow', 'deny', 'deny']);
});

it('new rules go in front, and replace those for the same target', () => {
  const changed = changePolicy(policyOf('deny', 'allow a.test', 'allow b.test'), {
    kind: 'prepend',
    rules: NEW_RULES.parse([{ target: 'B.test' }]),
  });
  expect(changed).toEqual(policyOf('deny', 'deny b.test', 'allow a.test'));
});

it.each([
  '*',
  '',
  'a b',
  'https://a.test',
  'a.test:80',
  '1.2.3',
  '1.2.3.4/33',
  '010.0.0.1',
  'fe80::1%eth0',
  'a.*.test',
  '1.1.1.1 } accept',
])('%j is no target', (target) => {
  expect(NEW_RULES.safeParse([{ target }]).success).toBe(false);
});

it('only the operator opens a private range, and our own hosts stay closed within it', () => {
  const boundary = boundaryOf({
    own: ['10.0.0.1', '10.0.0.2', '203.0.113.1'],
    opened: ['10.0.0.0/8', '10.0.0.2', '127.0.0.0/8'],
    closed: ['198.51.100.0/25'],
  });
  const closed = [
    '10.0.0.1',
    '203.0.113.1',
    '127.0.0.1',
    '192.168.0.1',
    '169.254.0.1',
    '198.51.100.1',
    '::1',
    '::ffff:10.0.0.3',
    'fd12::1',
    '64:ff9b::a00:1',
  ];
  expect(closed.filter((address) => !isClosed(boundary, address))).toEqual([]);
  expect(
    ['10.0.0.2', '10.0.0.3', '198.51.100.200', '2001:db8::1'].filter((address) =>
      isClosed(boundary, address),
    ),
  ).toEqual([]);
});

it('the kernel takes the ruleset of any policy that is accepted, and takes it twice', () => {
  const range = fc
    .tuple(fc.oneof(fc.ipV4(), fc.ipV6()), fc.nat(32))
    .map(([address, bits]) => `${address}/${bits}`);
  const action = fc.constantFrom('allow', 'deny');
  const rule = fc.oneof(
    fc.record({ action, target: fc.constantFrom('a.test', '*.test') }),
    fc.record({
      action,
      target: fc.option(fc.oneof(range, fc.ipV4(), fc.ipV6())),
      ports: fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
    }),
    fc.record({ action, target: range }),
  );
  const answer = fc.record({
    name: fc.constantFrom('a.test', 'b.test'),
    address: fc.oneof(fc.ipV4(), fc.ipV6()),
  });
  fc.assert(
    fc.property(fc.array(rule), fc.array(answer), fc.array(range), (egress, answers, ranges) => {
      const config = {
        required: true,
        revision: 1,
        vault_hosts: ['a.test'],
        policy: FIRST_POLICY.parse({ egress }),
      };
      const input = rulesetOf({
        config,
        answers,
        ownsLoopback: true,
        boundary: boundaryOf({ own: ['10.0.0.1'], opened: ranges, closed: ranges }),
      });
      const script = 'rules=$(cat); echo "$rules" | nft -f - && echo "$rules" | nft -f -';
      expect(
        spawnSync('unshare', ['--net', 'sh', '-c', script], {
          input,
          encoding: 'utf8',
          env: { PATH: TEST_PATH },
        }),
      ).toMatchObject({ status: 0, stderr: '' });
      for (const text of ranges) expect(toRange(toRange(text)!)).toBe(toRange(text));
    }),
    { seed: 1, numRuns: 25 },
  );
});

it("a NetworkPolicy's blocks leave open just what the boundary does", () => {
  const address = fc
    .tuple(fc.constantFrom(8, 10, 127, 172, 192, 198), fc.constantFrom(0, 9, 16, 168), fc.nat(2), fc.nat(2))
    .map((bytes) => bytes.join('.'));
  const ranges = fc.array(
    fc.tuple(address, fc.constantFrom(0, 7, 8, 12, 16, 24, 32)).map((parts) => parts.join('/')),
    { maxLength: 3 },
  );
  fc.assert(
    fc.property(
      fc.record({ own: fc.array(address), opened: ranges, closed: ranges }),
      address,
      (settings, target) => {
        const boundary = boundaryOf(settings);
        const blocks = openBlocks(boundary);
        const open = blocks.some(
          ({ cidr, except }) => isInRange(target, cidr) && !except.some((range) => isInRange(target, range)),
        );
        expect(open).toBe(!isClosed(boundary, target));
        // Kubernetes takes an exception only if it is strictly within its block.
        for (const { cidr, except } of blocks) expect(except).not.toContain(cidr);
      },
    ),
    { seed: 7, numRuns: 300 },
  );
});
