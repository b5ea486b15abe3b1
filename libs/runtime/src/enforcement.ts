import type { Enforcement } from './runtime';

export function diskEnforcement(loopDisks: boolean): Enforcement {
  if (loopDisks) return { enforced: true, detail: 'Each workspace is a file system of that size.' };
  return {
    enforced: false,
    detail: 'Usage is measured after each execution, and what is over the quota is not saved.',
    remedy:
      process.getuid?.() === 0
        ? 'Install e2fsprogs, and make loop devices available.'
        : 'Run Paddock as root.',
  };
}

export function sandboxDiskEnforcement(enforced: boolean, remedy: string | undefined): Enforcement {
  return enforced
    ? { enforced, detail: 'All that a /v1 sandbox writes outside its volumes counts against its disk.' }
    : {
        enforced,
        detail: 'What a /v1 sandbox writes is only measured, and one that names a disk size is refused.',
        remedy,
      };
}
