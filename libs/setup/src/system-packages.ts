import { hasProgram, run, SetupError, succeeds } from './commands';

const INSTALLERS = {
  'apt-get': ['apt-get', 'install', '-y', '--no-install-recommends'],
  dnf: ['dnf', 'install', '-y'],
  pacman: ['pacman', '-S', '--noconfirm', '--needed'],
};

type Manager = keyof typeof INSTALLERS;

export interface Requirement {
  present(): boolean;
  /** Debian's package, and another manager's where it differs. */
  packages: { 'apt-get': string } & Partial<Record<Manager, string>>;
  /** A system service that Debian's package would leave running, though Paddock starts its own. */
  service?: string;
}

export function program(
  name: string,
  debian = name,
  others: Partial<Requirement['packages']> = {},
  service?: string,
): Requirement {
  return { present: () => hasProgram(name), packages: { 'apt-get': debian, ...others }, service };
}

/** Of the system's Python and outside `/usr/local`, as sandboxes see it. Importing it would be slow. */
export function pythonModule(name: string): Requirement {
  const code = `from importlib.util import find_spec; assert not find_spec("${name}").origin.startswith("/usr/local/")`;
  return {
    present: () => succeeds(['/usr/bin/python3', '-I', '-c', code]),
    packages: { 'apt-get': `python3-${name}`, pacman: `python-${name}` },
  };
}

export const FOR_SERVING = [
  ...(process.env['PADDOCK_SANDBOX_ISOLATION'] === 'gvisor' ? [program('runsc')] : []),
  ...(process.env['PADDOCK_NATS_URL'] ? [] : [program('nats-server', 'nats-server', {}, 'nats-server')]),
  program('runc'),
  program('bwrap', 'bubblewrap'),
  program('tini'),
  program('mkfs.ext4', 'e2fsprogs'),
  program('mount', 'mount', { dnf: 'util-linux', pacman: 'util-linux' }),
  program('setpriv', 'util-linux'),
  program('bash'),
  program('curl'),
  program('slirp4netns'),
  program('nft', 'nftables'),
  program('ip', 'iproute2', { dnf: 'iproute' }),
  program('skopeo'),
  program('umoci'),
  ...['numpy', 'pandas', 'matplotlib'].map(pythonModule),
];

export const FOR_COMPILING = [program('make'), program('g++', 'g++', { dnf: 'gcc-c++', pacman: 'gcc' })];

/** Installs what is missing if we have the right to, and otherwise gives the one command that would. */
export function ensureSystemPackages(requirements: Requirement[]): void {
  const missing = requirements.filter(({ present }) => !present());
  if (missing.length === 0) return;
  const manager = (Object.keys(INSTALLERS) as Manager[]).find(hasProgram);
  const names = [
    ...new Set(missing.map(({ packages }) => packages[manager ?? 'apt-get'] ?? packages['apt-get'])),
  ];
  if (!manager)
    throw new SetupError(`Install these with your package manager, then try again: ${names.join(' ')}`);
  const steps = [
    ...(manager === 'apt-get' ? [['apt-get', 'update']] : []),
    [...INSTALLERS[manager], ...names],
  ];
  const root = process.getuid?.() === 0;
  if (!root && !succeeds(['sudo', '-n', 'true'])) {
    throw new SetupError(
      `System packages are missing. Run this, then try again:\n\n  sudo sh -c '${steps.map((step) => step.join(' ')).join(' && ')}'\n`,
    );
  }
  const asRoot = [...(root ? [] : ['sudo', '-n']), 'env', 'DEBIAN_FRONTEND=noninteractive'];
  console.log(`Installing system packages: ${names.join(' ')}`);
  // One broken source fails an update, and yet the packages may come from another.
  for (const step of steps.slice(0, -1)) succeeds([...asRoot, ...step]);
  run([...asRoot, ...INSTALLERS[manager], ...names]);
  for (const { service } of missing)
    if (service) succeeds([...asRoot, 'systemctl', 'disable', '--now', service]);
}
