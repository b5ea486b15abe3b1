export type UndoList = (() => Promise<unknown>)[];

/** Builds something that registers an undo for each part. `stop`, or a failure on the way, runs them in reverse. */
export async function withUndo<Built>(
  build: (undo: UndoList) => Promise<Built>,
): Promise<Built & { stop(): Promise<void> }> {
  const undo: UndoList = [];
  const stop = async (): Promise<void> => {
    const failures: unknown[] = [];
    for (const step of undo.splice(0).reverse()) await step().catch((error: unknown) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  };
  try {
    return { ...(await build(undo)), stop };
  } catch (error) {
    await stop().catch(() => undefined);
    throw error;
  }
}
