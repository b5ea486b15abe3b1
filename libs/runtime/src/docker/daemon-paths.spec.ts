import { throughMounts } from './daemon-paths';

const mounts = [
  { Source: '/volumes/data/_data', Destination: '/data' },
  { Source: '/fast', Destination: '/data/node' },
  { Source: '', Destination: '/scratch' },
];

it.each([
  ['/data', '/volumes/data/_data'],
  ['/data/other/x', '/volumes/data/_data/other/x'],
  ['/data/node/runtime', '/fast/runtime'],
  ['/data/nodes', '/volumes/data/_data/nodes'],
  ['/database', undefined],
  ['/scratch/x', undefined],
])('%s is %s to the daemon', (path, expected) => expect(throughMounts(path, mounts)).toBe(expected));
