import type { NextFunction, Request, Response } from 'express';
import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { Module, type LoggerService, type Provider, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { isErrorOfKind, PaddockError, type ServiceName } from '@paddock/contracts';
import { Bus, log, RequestServer } from '@paddock/messaging';
import { collectDefaultMetrics, register } from 'prom-client';
import { Background } from './background';
import { Health } from './health';
import { listen, stopListening, type Listener } from './http-server';
import { WireErrorFilter } from './internal-http';
import { Peers } from './peers';
import { requestIdMiddleware } from './request-id-middleware';
import { OwnAddress, presenceController, ProbeController } from './service-controllers';
import { Settings } from './settings';

export interface Foundation {
  settings: Settings;
  bus: Bus;
  health: Health;
}

export interface Assembly {
  controllers: Type[];
  providers: Provider[];
  /** For a service that is one per node. */
  node?: string;
  /** For the edge, which has its own address, middleware and error format. */
  edge?: Listener & { configure(app: NestExpressApplication): void };
}

/** EX_CONFIG. It tells `paddock serve` that starting again would not help. */
const WRONG_SETUP_EXIT_CODE = 78;
const HTTP_GRACE_MS = 3000;
const SHUTDOWN_LIMIT_MS = 15_000;

const nestLogger: LoggerService = {
  log: (message: unknown) => log.debug(String(message)),
  warn: (message: unknown) => log.warn(String(message)),
  error: (message: unknown) => log.error(String(message)),
};

@Module({})
class ServiceModule {}

/** Boots a service, and stops it in order on SIGTERM, on SIGINT, or when the parent that started it is gone. */
export function runService(name: ServiceName, assemble: (foundation: Foundation) => Promise<Assembly>): void {
  log.setBindings({ component: name });
  let stop = (): Promise<void> => Promise.resolve();
  let stopping = false;
  const shutDown = (): void => {
    if (stopping) return;
    stopping = true;
    setTimeout(() => process.exit(1), SHUTDOWN_LIMIT_MS);
    stop().then(() => process.exit(0), fail);
  };
  process.on('SIGTERM', shutDown).on('SIGINT', shutDown).on('disconnect', shutDown);
  process.on('uncaughtException', fail);
  // Node would print these as plain text, among our JSON lines.
  process.removeAllListeners('warning').on('warning', ({ message }) => log.warn(message));
  start(name, assemble).then(
    (started) => (stop = started),
    (error: unknown) => {
      if (!isErrorOfKind(error, 'invalid')) fail(error);
      log.fatal([error.message, error.solution].filter(Boolean).join(' '));
      process.exit(WRONG_SETUP_EXIT_CODE);
    },
  );
}

function fail(error: unknown): never {
  log.fatal({ err: error }, 'The service cannot go on');
  process.exit(1);
}

async function start(
  name: ServiceName,
  assemble: (foundation: Foundation) => Promise<Assembly>,
): Promise<() => Promise<void>> {
  const settings = new Settings(process.env);
  log.level = settings.env.PADDOCK_LOG_LEVEL;
  register.setDefaultLabels({ service: name });
  // The default of 10 ms would wake an idle process a hundred times a second.
  collectDefaultMetrics({ eventLoopMonitoringPrecision: 500 });
  const bus = await Bus.connect(settings.env.PADDOCK_NATS_URL, `paddock-${name}`);
  const health = new Health();
  health.add('nats', async () => {
    if (bus.connectedSince === undefined) throw new PaddockError('unavailable', 'NATS cannot be reached.');
  });
  const { controllers, providers, node, edge } = await assembleOnceReachable(() =>
    assemble({ settings, bus, health }),
  );
  // Assembling a service migrates its tables. An upgrade has that done before any replica is replaced.
  if (process.argv.includes('--migrate')) process.exit(0);
  const address = new OwnAddress();
  const app = await NestFactory.create<NestExpressApplication>(
    {
      module: ServiceModule,
      controllers: [
        ...controllers,
        presenceController(name, node !== undefined),
        ...(edge ? [] : [ProbeController]),
      ],
      providers: [
        { provide: Settings, useValue: settings },
        { provide: Bus, useValue: bus },
        { provide: Health, useValue: health },
        { provide: OwnAddress, useValue: address },
        Background,
        Peers,
        ...providers,
      ],
    },
    new ExpressAdapter(),
    { logger: nestLogger, bodyParser: false, abortOnError: false },
  );
  app.disable('x-powered-by').disable('etag').use(requestIdMiddleware);
  if (edge) edge.configure(app);
  else app.useGlobalFilters(new WireErrorFilter());
  // Unlike /health, it says nothing of what the process depends on.
  app.use((request: Request, response: Response, next: NextFunction) =>
    request.url === '/live' ? response.end() : next(),
  );
  const requests = new RequestServer(bus, name, node);
  app.connectMicroservice({ strategy: requests });
  address.url = await listen(
    app,
    edge ?? { host: settings.env.PADDOCK_INTERNAL_HOST, port: settings.env.PADDOCK_INTERNAL_PORT },
  );
  await app.startAllMicroservices();
  log.info({ address: address.url }, 'Started');
  return async () => {
    await Promise.all([requests.close(), stopListening(app.getHttpServer(), HTTP_GRACE_MS)]);
    await app.close();
    await bus.close();
    log.info('Stopped');
  };
}

/** A database that is still starting is no reason to give up. */
async function assembleOnceReachable(assemble: () => Promise<Assembly>): Promise<Assembly> {
  for (let attempt = 0; ; attempt += 1) {
    try {
      return await assemble();
    } catch (error) {
      if (!isErrorOfKind(error, 'unavailable')) throw error;
      if (attempt % 20 === 0) log.warn({ err: error }, 'Waiting for a dependency');
      await sleep(500);
    }
  }
}
