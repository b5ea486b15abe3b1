import { log } from '@paddock/messaging';
import type { Redis } from 'ioredis';

/** It connects in the background, for ever. While Redis is away a command fails at once, and none is queued. */
export async function connectToRedis(url: string, { quiet = false, timeoutMs = 2000 } = {}): Promise<Redis> {
  const { Redis: Client } = await import('ioredis');
  const redis = new Client(url, {
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    commandTimeout: timeoutMs,
    retryStrategy: () => 500,
  });
  let told = quiet;
  return redis
    .on('ready', () => (told = quiet))
    .on('error', (error: Error) => {
      if (!told)
        log.warn({ reason: error.message }, 'Redis cannot be reached, so gateway traffic renews no sandbox');
      told = true;
    });
}
