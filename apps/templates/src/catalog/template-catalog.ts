import { Injectable } from '@nestjs/common';
import {
  PaddockError,
  parseSize,
  randomName,
  Sessions,
  TemplateChanged,
  templateNotFound,
} from '@paddock/contracts';
import type {
  CreateTemplateRequest,
  Page,
  PageRequest,
  Template,
  UpdateTemplateRequest,
} from '@paddock/contracts';
import { Bus, Outbox } from '@paddock/messaging';
import { Database, isDuplicateKey, type Transaction } from '@paddock/persistence';
import { Settings } from '@paddock/service';
import { templates, toTemplate } from '../store/template.table';
import { applyChanges, blankTemplate } from './apply-changes';

@Injectable()
export class TemplateCatalog {
  constructor(
    private readonly database: Database,
    private readonly outbox: Outbox,
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  async create(request: CreateTemplateRequest): Promise<Template> {
    this.checkDisk(request);
    const row = applyChanges(blankTemplate(request.id ?? `tpl_${randomName(16)}`, Date.now()), request);
    try {
      await this.database.transaction(async (transaction) => {
        await transaction.insert(templates, row);
        await this.announce(transaction, 'template.created', row.id);
      });
    } catch (error) {
      if (!isDuplicateKey(error)) throw error;
      throw new PaddockError(
        'conflict',
        `A template "${row.id}" already exists.`,
        'Choose another id, or change it with PUT.',
      );
    }
    return toTemplate(row);
  }

  async get(id: string): Promise<Template> {
    const row = await this.database.read((reader) => reader.findOne(templates, { id }));
    if (!row) throw templateNotFound(id);
    return toTemplate(row);
  }

  async list({ limit, offset }: PageRequest): Promise<Page<Template>> {
    const { items, total } = await this.database.read((reader) =>
      reader.page(templates, {}, { order: { sequence: 'DESC' }, limit, offset }),
    );
    return { items: items.map(toTemplate), total };
  }

  update(id: string, changes: UpdateTemplateRequest): Promise<Template> {
    this.checkDisk(changes);
    return this.database.transaction(async (transaction) => {
      const present = await transaction.findOne(templates, { id }, { lock: true });
      if (!present) throw templateNotFound(id);
      const row = {
        ...applyChanges(present, changes),
        updated_at: Math.max(Date.now(), present.updated_at + 1),
      };
      await transaction.update(templates, { id }, row);
      await this.announce(transaction, 'template.updated', id);
      return toTemplate(row);
    });
  }

  /** A session that starts between the count and the delete is unharmed: it has its own copy of the template. */
  async delete(id: string): Promise<void> {
    await this.get(id);
    const live = await this.bus.request(Sessions.countLive, { template_id: id });
    if (live > 0) {
      throw new PaddockError(
        'conflict',
        `Template "${id}" is in use by ${live} active session${live === 1 ? '' : 's'}.`,
        'Deprecate it instead, with PUT {"deprecated": true}, and delete it once its sessions have ended.',
      );
    }
    await this.database.transaction(async (transaction) => {
      if ((await transaction.delete(templates, { id })) === 0) throw templateNotFound(id);
      await this.announce(transaction, 'template.deleted', id);
    });
  }

  private async announce(
    transaction: Transaction,
    type: 'template.created' | 'template.updated' | 'template.deleted',
    id: string,
  ): Promise<void> {
    await this.outbox.add(transaction, type, { template_id: id });
    transaction.afterCommit(() => this.bus.signal(TemplateChanged, { id }));
  }

  private checkDisk({ default_resources: resources }: UpdateTemplateRequest): void {
    const lowest = this.settings.env.PADDOCK_SESSION_MIN_DISK;
    if (resources?.disk && parseSize(resources.disk) < parseSize(lowest)) {
      throw new PaddockError('invalid', `default_resources.disk must be a size from "${lowest}" to "50Gi".`);
    }
  }
}
