import { SESSION_USER_ID, type Language, type Resources, type Template } from '@paddock/contracts';
import type { Table } from '@paddock/persistence';

export interface TemplateRow {
  sequence?: number;
  id: string;
  name: string;
  image: string;
  base_image: string | null;
  pre_installed_packages: string[];
  default_resources: Resources;
  network_enabled: boolean;
  warm_language: Language;
  preload_modules: string[];
  deprecated: boolean;
  created_at: number;
  updated_at: number;
}

export const templates: Table<TemplateRow> = {
  name: 'templates',
  columns: {
    sequence: 'serial',
    id: 'name',
    name: 'name',
    image: 'text',
    base_image: 'text?',
    pre_installed_packages: 'json',
    default_resources: 'json',
    network_enabled: 'boolean',
    warm_language: 'name',
    preload_modules: 'json',
    deprecated: 'boolean',
    created_at: 'integer',
    updated_at: 'integer',
  },
  indices: [{ name: 'templates_id', columns: ['id'], unique: true }],
};

export function toTemplate(row: TemplateRow): Template {
  return {
    id: row.id,
    name: row.name,
    image: row.image,
    base_image: row.base_image,
    pre_installed_packages: row.pre_installed_packages,
    default_resources: row.default_resources,
    security_context: {
      network_enabled: row.network_enabled,
      max_processes: row.default_resources.max_processes,
      run_as_user: SESSION_USER_ID,
      run_as_group: SESSION_USER_ID,
      privileged: false,
    },
    warm_language: row.warm_language,
    preload_modules: row.preload_modules,
    deprecated: row.deprecated,
    created_at: new Date(row.created_at).toISOString(),
    updated_at: new Date(row.updated_at).toISOString(),
  };
}
