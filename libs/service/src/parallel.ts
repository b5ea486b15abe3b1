/** Works through the items, a few at a time. One failure stops nothing else; the first is thrown at the end. */
export async function forEachInParallel<Item>(
  items: readonly Item[],
  parallelism: number,
  work: (item: Item) => Promise<unknown>,
): Promise<void> {
  const remaining = items.values();
  const failures: unknown[] = [];
  const worker = async (): Promise<void> => {
    for (const item of remaining) await work(item).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: Math.min(parallelism, items.length) }, worker));
  if (failures.length > 0) throw failures[0];
}
