import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { SESSION_ID, toSessionId, type RenewIntent } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { Background, connectToRedis, Settings } from '@paddock/service';
import type { Redis } from 'ioredis';
import { RenewOnAccess } from './renew-on-access';

const STALE_MS = 300_000;
const LOCK_SECONDS = 2;
const BLOCK_SECONDS = 5;

/** Takes the gateways' intents from Redis. One that fails is dropped: the next access brings another. */
@Injectable()
export class IntentConsumer implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly connections: Redis[] = [];

  constructor(
    private readonly renewal: RenewOnAccess,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { env } = this.settings;
    if (!env.PADDOCK_RENEW_INTENT_ENABLED || !env.PADDOCK_RENEW_INTENT_REDIS_ENABLED) return;
    for (let worker = 0; worker < env.PADDOCK_RENEW_INTENT_REDIS_CONSUMER_CONCURRENCY; worker += 1) {
      const redis = await connectToRedis(env.PADDOCK_RENEW_INTENT_REDIS_DSN, {
        quiet: worker > 0,
        timeoutMs: 2000 * BLOCK_SECONDS,
      });
      this.connections.push(redis);
      void this.consume(redis);
    }
  }

  onModuleDestroy(): void {
    for (const redis of this.connections) redis.disconnect();
  }

  private async consume(redis: Redis): Promise<void> {
    while (!this.background.signal.aborted) {
      try {
        const id = sandboxIn(
          (await redis.brpop(this.settings.env.PADDOCK_RENEW_INTENT_REDIS_QUEUE_KEY, BLOCK_SECONDS))?.[1],
        );
        if (id && (await redis.set(`opensandbox:renew:lock:${id}`, process.pid, 'EX', LOCK_SECONDS, 'NX')))
          await this.renewal.renew(id);
      } catch (error) {
        if (redis.status === 'ready') log.warn({ err: error }, 'A renewal was dropped');
        await sleep(500, undefined, { ref: false });
      }
    }
  }
}

/** Undefined for an intent that is stale, or is none. */
function sandboxIn(text = ''): string | undefined {
  try {
    const { sandbox_id, observed_at } = JSON.parse(text) as RenewIntent;
    const id = toSessionId(sandbox_id);
    return SESSION_ID.test(id) && Date.parse(observed_at) > Date.now() - STALE_MS ? id : undefined;
  } catch {
    return undefined;
  }
}
