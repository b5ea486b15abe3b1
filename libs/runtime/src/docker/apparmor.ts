import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runProgram } from '../run-program';

export const APPARMOR_PROFILE_NAME = 'paddock-session';

/**
 * Docker's default profile denies every mount, and so bubblewrap. The kernel allows these only inside a user
 * namespace of the container's own making. With no `abi` line, versions that mediate user namespaces allow them.
 */
export const APPARMOR_PROFILE = `profile ${APPARMOR_PROFILE_NAME} flags=(attach_disconnected,mediate_deleted) {
  file,
  network,
  capability,
  mount,
  umount,
  pivot_root,
  signal (receive),
  signal (send) peer=${APPARMOR_PROFILE_NAME},
  ptrace (read, readby),

  deny /proc/{kcore,sysrq-trigger} rwklx,
  deny /proc/sys/{fs,kernel,vm}/** wkl,
  deny /sys/** wkl,
  deny /sys/{firmware,kernel/security}/** rwklx,
}
`;

/** Returns what the operator should do, if we may not load it ourselves. It may have been loaded already. */
export async function loadAppArmorProfile(
  directory: string,
  hostDirectory: string,
): Promise<string | undefined> {
  await writeFile(join(directory, 'apparmor-profile'), APPARMOR_PROFILE);
  return runProgram('apparmor_parser', [
    '--replace',
    '--skip-cache',
    join(directory, 'apparmor-profile'),
  ]).then(
    () => undefined,
    () => `On the host, run: sudo apparmor_parser --replace ${join(hostDirectory, 'apparmor-profile')}`,
  );
}
