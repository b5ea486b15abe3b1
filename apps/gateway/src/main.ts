import { AccessListener, EgressApi, mountProxy, PortProxy } from '@paddock/proxy';
import { connectToRedis, runService } from '@paddock/service';
import { IntentPublisher } from './intent-publisher';
import { gatewayRouting } from './routing';
import { StatusController } from './status.controller';

runService('gateway', async ({ settings }) => {
  const { env } = settings;
  const redis = env.PADDOCK_RENEW_INTENT_GATEWAY_ENABLED
    ? await connectToRedis(env.PADDOCK_RENEW_INTENT_REDIS_DSN)
    : undefined;
  return {
    controllers: [StatusController],
    providers: [
      PortProxy,
      EgressApi,
      { provide: AccessListener, useValue: new IntentPublisher(settings, redis) },
    ],
    edge: {
      host: env.PADDOCK_GATEWAY_HOST,
      port: env.PADDOCK_GATEWAY_PORT,
      configure: (app) => mountProxy(app, gatewayRouting(env.INTERNAL_API_TOKEN)),
    },
  };
});
