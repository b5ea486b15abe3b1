import { MACHINE_VARIABLE, type ImageDefaults } from '@paddock/contracts';

/** Enough for a package manager and for changing users. With none of these can root leave or reshape its container. */
export const MACHINE_CAPABILITIES = [
  ...['AUDIT_WRITE', 'CHOWN', 'DAC_OVERRIDE', 'FOWNER', 'FSETID', 'KILL'],
  ...['NET_BIND_SERVICE', 'SETFCAP', 'SETGID', 'SETPCAP', 'SETUID', 'SYS_CHROOT'],
];

export const SHARED_MEMORY_BYTES = 256 * 2 ** 20;

/** The executor runs as the container's root, and starts everything else as the image says. */
export function machineVariable({ env, user, workingDirectory }: ImageDefaults): string {
  return `${MACHINE_VARIABLE}=${JSON.stringify({ env, user, workingDirectory })}`;
}
