import { IsOptional } from 'class-validator';
import { GIB, MIB } from '../limits';
import { parseCores, parseSize } from '../quantities';
import type { Resources } from '../records/session';
import { IsWholeNumber, Rule } from './rules';

function isSizeBetween(value: unknown, min: number, max: number): boolean {
  const bytes = typeof value === 'string' ? parseSize(value) : NaN;
  return bytes >= min && bytes <= max;
}

export class ResourcesRequest {
  @IsOptional()
  @Rule((value) => {
    const cores = typeof value === 'string' || typeof value === 'number' ? parseCores(String(value)) : NaN;
    return cores >= 0.5 && cores <= 4 ? undefined : 'must be from "0.5" to "4" cores';
  })
  cpu?: string | number | null;

  @IsOptional()
  @Rule((value) =>
    isSizeBetween(value, 256 * MIB, 8 * GIB) ? undefined : 'must be a size from "256Mi" to "8Gi"',
  )
  memory?: string | null;

  /** The lowest size is a setting, which `sessions` checks. */
  @IsOptional()
  @Rule((value) =>
    isSizeBetween(value, 16 * MIB, 50 * GIB) ? undefined : 'must be a size from "1Gi" to "50Gi"',
  )
  disk?: string | null;

  @IsOptional()
  @IsWholeNumber(32, 1024)
  max_processes?: number | null;
}

export function overrideResources(base: Resources, request?: ResourcesRequest | null): Resources {
  return {
    cpu: String(request?.cpu ?? base.cpu),
    memory: request?.memory ?? base.memory,
    disk: request?.disk ?? base.disk,
    max_processes: request?.max_processes ?? base.max_processes,
  };
}
