import { KIT, kitCommand, MIB } from '@paddock/contracts';

export const TRIAL_LIMITS = { cpuCores: 1, memoryBytes: 256 * MIB, diskBytes: 16 * MIB, processes: 32 };

/** Runs a command in bubblewrap, with all that an execution will need of the container around it. */
export function nestedTrial(command: string[]): string[] {
  return [
    ...kitCommand(KIT.bubblewrap),
    ...['--unshare-user', '--unshare-pid', '--unshare-ipc'],
    ...['--ro-bind', '/', '/', '--proc', '/proc', '--dev', '/dev', '--size', '4096', '--tmpfs', '/tmp'],
    ...command,
  ];
}
