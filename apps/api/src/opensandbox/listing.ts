import type { Page, PageRequest } from '@paddock/contracts';
import { z } from 'zod';
import { wholeNumberText } from './field-rules';

export const PAGE = z.object({
  page: wholeNumberText(1, 1_000_000).default(1),
  pageSize: wholeNumberText(1, 200).default(20),
});

/** It may be repeated. Undefined if none is named. */
export const STATE_FILTER = z
  .union([z.string(), z.array(z.string())])
  .transform((given) =>
    [given]
      .flat()
      .filter(Boolean)
      .map((name) => name.toLowerCase()),
  )
  .transform((names) => (names.length > 0 ? names : undefined))
  .optional();

export async function listPage<Item>(
  { page, pageSize }: z.infer<typeof PAGE>,
  fetch: (range: PageRequest) => Promise<Page<Item>>,
  toReply: (item: Item) => object,
): Promise<object> {
  const { items, total } = await fetch({ limit: pageSize, offset: (page - 1) * pageSize });
  const totalPages = Math.ceil(total / pageSize);
  return {
    items: items.map(toReply),
    pagination: { page, pageSize, totalItems: total, totalPages, hasNextPage: page < totalPages },
  };
}
