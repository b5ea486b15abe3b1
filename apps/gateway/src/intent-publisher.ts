import type { OnModuleDestroy } from '@nestjs/common';
import type { RenewIntent } from '@paddock/contracts';
import { AccessListener } from '@paddock/proxy';
import type { Settings } from '@paddock/service';
import type { Redis } from 'ioredis';

/** Tells `sessions` of traffic by way of a Redis list, so that no burst of it reaches the control plane. */
export class IntentPublisher extends AccessListener implements OnModuleDestroy {
  /** With no `redis`, it tells nobody. */
  constructor(
    private readonly settings: Settings,
    private readonly redis?: Redis,
  ) {
    super(settings.env.PADDOCK_RENEW_INTENT_GATEWAY_MIN_INTERVAL_SECONDS * 1000);
  }

  onModuleDestroy(): void {
    this.redis?.disconnect();
  }

  protected async signal(id: string, port: number, path: string): Promise<void> {
    if (!this.redis) return;
    const { PADDOCK_RENEW_INTENT_REDIS_QUEUE_KEY: key, PADDOCK_RENEW_INTENT_QUEUE_MAX_LEN: cap } =
      this.settings.env;
    // A query may hold a secret.
    const intent: RenewIntent = {
      sandbox_id: id,
      observed_at: new Date().toISOString(),
      port,
      request_uri: path.replace(/\?.*/s, '').slice(0, 1024),
    };
    await Promise.all([this.redis.lpush(key, JSON.stringify(intent)), this.redis.ltrim(key, 0, cap - 1)]);
  }
}
