import { mkdir, mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { PaddockError } from '@paddock/contracts';
import { openRuntime, type RuntimeChoice } from './open-runtime';
import { removeTree } from './remove-tree';
import { findProgram, runProgram } from './run-program';

export interface HostCheck {
  name: string;
  ok: boolean;
  /** Whether Paddock cannot run without it. */
  required: boolean;
  detail: string;
  remedy?: string;
}

const KIT_PROGRAMS = [
  { name: 'bwrap', debianPackage: 'bubblewrap', required: true },
  { name: 'tini', debianPackage: 'tini', required: true },
];

const OCI_PROGRAMS = [
  { name: 'runc', debianPackage: 'runc', required: true },
  { name: 'skopeo', debianPackage: 'skopeo, for images from registries', required: false },
  { name: 'umoci', debianPackage: 'umoci, for images from registries', required: false },
];

/** What a runtime could do on this host, for this user. It starts and removes real containers. */
export async function checkHost(choice: RuntimeChoice, scratchDirectory: string): Promise<HostCheck[]> {
  if (choice.PADDOCK_RUNTIME === 'kubernetes') return checkSandbox(choice, scratchDirectory);
  const needed = [...KIT_PROGRAMS, ...(choice.PADDOCK_RUNTIME === 'oci' ? OCI_PROGRAMS : [])];
  const programs = needed.map(({ name, debianPackage, required }): HostCheck => {
    const path = findProgram(name);
    return path
      ? { name, required, ok: true, detail: path }
      : {
          name,
          required,
          ok: false,
          detail: 'Not installed.',
          remedy: `Install the package ${debianPackage}.`,
        };
  });
  const runnable = programs.every(({ ok, required }) => ok || !required);
  return [
    ...programs,
    await checkPython(),
    ...(runnable ? await checkSandbox(choice, scratchDirectory) : []),
  ];
}

function checkPython(): Promise<HostCheck> {
  const check = { name: 'python', required: false };
  const code =
    'import sys; from importlib.util import find_spec; assert all(map(find_spec, ["numpy", "pandas", "matplotlib"])); print(sys.version.split()[0])';
  return runProgram('/usr/bin/python3', ['-I', '-c', code]).then(
    (version) => ({ ...check, ok: true, detail: `${version.trim()}, with numpy, pandas and matplotlib.` }),
    () => ({
      ...check,
      ok: false,
      detail: '/usr/bin/python3, numpy, pandas or matplotlib is missing.',
      remedy: 'Install the packages python3-pandas and python3-matplotlib.',
    }),
  );
}

async function checkSandbox(choice: RuntimeChoice, scratchDirectory: string): Promise<HostCheck[]> {
  const sandbox = { name: 'sandbox', required: true };
  await mkdir(scratchDirectory, { recursive: true });
  const scratch = await mkdtemp(join(scratchDirectory, 'check-'));
  const folders = { directory: join(scratch, 'runtime'), executorDirectory: join(scratch, 'executor') };
  const runtime = openRuntime(choice, folders);
  try {
    await mkdir(folders.executorDirectory);
    const { limits, network, bubblewrap } = await runtime.prepare();
    return [
      {
        ...sandbox,
        ok: true,
        detail: `A container starts, under seccomp, with ${bubblewrap ? '' : 'no '}bubblewrap inside.`,
      },
      {
        name: 'network',
        required: false,
        ok: !network.machine,
        detail:
          network.machine ??
          (runtime.local
            ? 'Through slirp4netns, behind a firewall of nftables.'
            : 'The cluster enforces NetworkPolicy.'),
      },
      ...Object.entries(limits).map(([name, { enforced, ...words }]) => ({
        name: `${name} limit`,
        required: false,
        ok: enforced,
        ...words,
      })),
    ];
  } catch (error) {
    if (!(error instanceof PaddockError)) throw error;
    return [{ ...sandbox, ok: false, detail: error.message, remedy: error.solution }];
  } finally {
    // A daemon that could not be reached has been reported, and was given nothing to remove.
    await runtime.removeAll().catch((error: unknown) => {
      if (!(error instanceof PaddockError)) throw error;
    });
    await removeTree(scratch);
  }
}
