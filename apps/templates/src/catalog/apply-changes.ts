import { overrideResources, PaddockError, type UpdateTemplateRequest } from '@paddock/contracts';
import type { TemplateRow } from '../store/template.table';

/** What a new template has for all that its request leaves out. */
export function blankTemplate(id: string, now: number): TemplateRow {
  return {
    id,
    name: '',
    image: '',
    base_image: null,
    pre_installed_packages: [],
    default_resources: { cpu: '1', memory: '512Mi', disk: '1Gi', max_processes: 128 },
    network_enabled: false,
    warm_language: 'python',
    preload_modules: [],
    deprecated: false,
    created_at: now,
    updated_at: now,
  };
}

export function applyChanges(row: TemplateRow, changes: UpdateTemplateRequest): TemplateRow {
  if (changes.id !== undefined && changes.id !== row.id) {
    throw new PaddockError(
      'invalid',
      `id cannot be changed from "${row.id}".`,
      'Create a template with the new id.',
    );
  }
  return {
    ...row,
    name: changes.name ?? row.name,
    image: changes.image ?? row.image,
    base_image: changes.base_image === undefined ? row.base_image : changes.base_image,
    pre_installed_packages: changes.pre_installed_packages ?? row.pre_installed_packages,
    default_resources: {
      ...overrideResources(row.default_resources, changes.default_resources),
      max_processes: processLimit(row.default_resources.max_processes, changes),
    },
    network_enabled: changes.security_context?.network_enabled ?? row.network_enabled,
    warm_language: changes.warm_language ?? row.warm_language,
    preload_modules: changes.preload_modules ?? row.preload_modules,
    deprecated: changes.deprecated ?? row.deprecated,
  };
}

/**
 * The one limit shows in two fields. A caller who sends a reply back has edited one of them, so the one that
 * differs from the present value counts. If both do, the stricter one counts.
 */
function processLimit(present: number, changes: UpdateTemplateRequest): number {
  const asked = [changes.default_resources?.max_processes, changes.security_context?.max_processes].filter(
    (limit): limit is number => typeof limit === 'number',
  );
  const changed = asked.filter((limit) => limit !== present);
  return changed.length > 0 ? Math.min(...changed) : present;
}
