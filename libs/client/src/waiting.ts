export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    }, milliseconds);
    signal?.addEventListener('abort', abort, { once: true });
  });
}

/** Asks less and less often, until the answer is final. The server ends every state that is waited on here. */
export async function settled<Value>(
  ask: () => Promise<Value>,
  isFinal: (value: Value) => boolean,
  signal?: AbortSignal,
): Promise<Value> {
  for (let wait = 25; ; wait = Math.min(2 * wait, 1000)) {
    const value = await ask();
    if (isFinal(value)) return value;
    await pause(wait, signal);
  }
}
