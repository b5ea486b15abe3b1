import type { Connection, Query } from './connection';

const PAGE_SIZE = 200;

export type Range = { limit?: number; offset?: number };

/** A whole list of `/api/v1`, whose reply has its items under `name`. */
export async function wholeList<Item>(
  connection: Connection,
  path: string,
  name: string,
  query: Query = {},
): Promise<Item[]> {
  const items: Item[] = [];
  for (;;) {
    const { [name]: page = [] } = await connection.json<Record<string, Item[]>>('GET', path, {
      query: { ...query, limit: PAGE_SIZE, offset: items.length },
    });
    items.push(...page);
    if (page.length < PAGE_SIZE) return items;
  }
}

/** A whole list of `/v1`. */
export async function allPages<Item>(
  connection: Connection,
  path: string,
  query: Query = {},
): Promise<Item[]> {
  const items: Item[] = [];
  for (let page = 1; ; page += 1) {
    const reply = await connection.json<{ items: Item[]; pagination?: { hasNextPage: boolean } }>(
      'GET',
      path,
      {
        query: { ...query, page, pageSize: PAGE_SIZE },
      },
    );
    items.push(...reply.items);
    if (!reply.pagination?.hasNextPage) return items;
  }
}
