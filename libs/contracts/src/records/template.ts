import type { Language } from './execution';
import type { Resources } from './session';

export interface SecurityContext {
  network_enabled: boolean;
  max_processes: number;
  run_as_user: number;
  run_as_group: number;
  privileged: boolean;
}

export interface Template {
  id: string;
  name: string;
  image: string;
  base_image: string | null;
  pre_installed_packages: string[];
  default_resources: Resources;
  security_context: SecurityContext;
  warm_language: Language;
  preload_modules: string[];
  deprecated: boolean;
  created_at: string;
  updated_at: string;
}
