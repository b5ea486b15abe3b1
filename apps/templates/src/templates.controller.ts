import { Controller } from '@nestjs/common';
import { Templates } from '@paddock/contracts';
import type {
  CreateTemplateRequest,
  Page,
  PageRequest,
  Template,
  UpdateTemplateRequest,
} from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { TemplateCatalog } from './catalog/template-catalog';

@Controller()
export class TemplatesController {
  constructor(private readonly catalog: TemplateCatalog) {}

  @Answers(Templates.create)
  create(request: CreateTemplateRequest): Promise<Template> {
    return this.catalog.create(request);
  }

  @Answers(Templates.get)
  get({ id }: { id: string }): Promise<Template> {
    return this.catalog.get(id);
  }

  @Answers(Templates.list)
  list(page: PageRequest): Promise<Page<Template>> {
    return this.catalog.list(page);
  }

  @Answers(Templates.update)
  update({ id, changes }: { id: string; changes: UpdateTemplateRequest }): Promise<Template> {
    return this.catalog.update(id, changes);
  }

  @Answers(Templates.delete)
  delete({ id }: { id: string }): Promise<void> {
    return this.catalog.delete(id);
  }
}
