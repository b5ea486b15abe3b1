import type { Template } from '../records/template';
import type { Page, PageRequest } from '../requests/page';
import type { CreateTemplateRequest, UpdateTemplateRequest } from '../requests/templates';
import { subject, type Signal } from './subject';

export const Templates = {
  create: subject<CreateTemplateRequest, Template>('templates', 'create'),
  get: subject<{ id: string }, Template>('templates', 'get'),
  list: subject<PageRequest, Page<Template>>('templates', 'list'),
  update: subject<{ id: string; changes: UpdateTemplateRequest }, Template>('templates', 'update'),
  delete: subject<{ id: string }>('templates', 'delete'),
};

export const TemplateChanged: Signal<{ id: string }> = { name: 'paddock.signals.template-changed' };
