import type { Resources, Session, SessionStatus } from '@paddock/contracts';
import { route, type Connection } from './connection';
import { wholeList, type Range } from './pages';

export interface NewSession {
  template_id: string;
  /** Seconds that it may be idle. */
  timeout?: number;
  resources?: Partial<Resources>;
  env_vars?: Record<string, string>;
}

/** Sandboxes are listed, and can be reached, as sessions too. */
export class Sessions {
  constructor(private readonly connection: Connection) {}

  create(json: NewSession): Promise<Session> {
    return this.connection.json('POST', '/api/v1/sessions', { json });
  }

  get(id: string): Promise<Session> {
    return this.connection.json('GET', route`/api/v1/sessions/${id}`);
  }

  list(
    query: Range & { status?: SessionStatus; template_id?: string } = {},
  ): Promise<{ sessions: Session[]; total: number }> {
    return this.connection.json('GET', '/api/v1/sessions', { query });
  }

  /** All that have not ended, newest first. */
  async live(): Promise<Session[]> {
    const found = new Map<string, Session>();
    // In the order of a session's life, so that one that moves on meanwhile is still seen.
    for (const status of ['creating', 'running', 'paused'])
      for (const session of await wholeList<Session>(this.connection, '/api/v1/sessions', 'sessions', {
        status,
      }))
        found.set(session.session_id, session);
    return [...found.values()].sort((first, second) => second.created_at.localeCompare(first.created_at));
  }

  pause(id: string): Promise<Session> {
    return this.connection.json('POST', route`/api/v1/sessions/${id}/pause`);
  }

  resume(id: string): Promise<Session> {
    return this.connection.json('POST', route`/api/v1/sessions/${id}/resume`);
  }

  delete(id: string): Promise<void> {
    return this.connection.act('DELETE', route`/api/v1/sessions/${id}`);
  }
}
