import type { Resources, SecurityContext, Template } from '@paddock/contracts';
import { route, type Connection } from './connection';
import { wholeList } from './pages';

export type NewTemplate = Pick<Template, 'name' | 'image'> &
  Partial<Omit<Template, 'default_resources' | 'security_context'>> & {
    default_resources?: Partial<Resources>;
    security_context?: Partial<SecurityContext>;
  };

export class Templates {
  constructor(private readonly connection: Connection) {}

  list(): Promise<Template[]> {
    return wholeList(this.connection, '/api/v1/templates', 'templates');
  }

  get(id: string): Promise<Template> {
    return this.connection.json('GET', route`/api/v1/templates/${id}`);
  }

  create(json: NewTemplate): Promise<Template> {
    return this.connection.json('POST', '/api/v1/templates', { json });
  }

  update(id: string, json: Partial<NewTemplate>): Promise<Template> {
    return this.connection.json('PUT', route`/api/v1/templates/${id}`, { json });
  }

  delete(id: string): Promise<void> {
    return this.connection.act('DELETE', route`/api/v1/templates/${id}`);
  }
}
