import { GIB, MIB, parseCores, quote, type Resources } from '@paddock/contracts';
import { invalid } from './field-rules';

const DISK_NAMES = ['disk', 'storage', 'ephemeral-storage'];

/** Bytes in `512Mi`, `1.5Gi`, `2GiB` or `100mb`, in either case. NaN if it is no size. */
export function parseBytes(text: string): number {
  const [, amount, unit, binary] =
    /^(\d{1,15}(?:\.\d{1,6})?)\s*(?:([kmgt])(i)?)?b?$/i.exec(text.trim()) ?? [];
  return Math.floor(
    Number(amount) * (binary ? 1024 : 1000) ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0),
  );
}

/** The kernel counts in pages, and a disk in blocks. */
function size(name: string, text: string, least: number, most: number): string {
  const bytes = parseBytes(text);
  if (bytes >= least && bytes <= most)
    return bytes % MIB === 0 ? `${bytes / MIB}Mi` : `${Math.floor(bytes / 4096) * 4}Ki`;
  throw invalid(
    `The ${name} limit must be a size from ${least / MIB}Mi to ${most / GIB}Gi, not ${quote(text)}.`,
  );
}

/** A limit that is not understood is refused: to pass over it would leave the sandbox with none. */
export function toResources(limits: Record<string, string>): Partial<Resources> {
  const resources: Partial<Resources> = {};
  for (const [name, text] of Object.entries(limits)) {
    if (name === 'cpu') {
      const cores = parseCores(text.trim());
      if (!(cores >= 0.05 && cores <= 1024))
        throw invalid(`The cpu limit must be from 50m to 1024 cores, not ${quote(text)}.`);
      resources.cpu = text.trim();
    } else if (name === 'memory') {
      resources.memory = size(name, text, 64 * MIB, 4096 * GIB);
    } else if (DISK_NAMES.includes(name)) {
      resources.disk = size(name, text, 16 * MIB, 4096 * GIB);
    } else if (name === 'pids') {
      if (!/^\d{2,5}$/.test(text) || Number(text) < 16)
        throw invalid(`The pids limit must be from 16 to 99999, not ${quote(text)}.`);
      resources.max_processes = Number(text);
    } else if (!/(^|\/)gpu$/.test(name)) {
      throw invalid(
        `${quote(name)} is not a limit that Paddock can enforce. It has cpu, memory, disk and pids.`,
      );
    } else if (text !== '0') {
      throw invalid('No node can give a sandbox a GPU.');
    }
  }
  return resources;
}
