import { AccessListener, EgressApi, PortProxy } from '@paddock/proxy';
import { assertSafeToListen, runService } from '@paddock/service';
import { ObjectStore, openObjectStore } from '@paddock/storage';
import { controllers } from './controllers';
import { ResultWaiter } from './executions/result-waiter';
import { ResultWriter } from './executions/result-writer';
import { SendFile } from './files/send-file';
import { ErrorFilter } from './http/error-filter';
import { DirectRenewal, mountOpenSandbox } from './opensandbox/server-proxy';
import { PhaseWaiter } from './opensandbox/phase-waiter';
import { serveDocsAssets } from './operations/docs.controller';
import { observeRequests } from './operations/observe-requests';
import { serveConsole } from './operations/serve-console';

runService('api', async ({ settings }) => {
  const { PADDOCK_HOST: host, PADDOCK_PORT: port, PADDOCK_API_KEY: apiKey } = settings.env;
  assertSafeToListen(host, apiKey);
  return {
    controllers,
    providers: [
      { provide: ObjectStore, useValue: await openObjectStore(settings) },
      ResultWaiter,
      ResultWriter,
      SendFile,
      PhaseWaiter,
      PortProxy,
      EgressApi,
      { provide: AccessListener, useClass: DirectRenewal },
    ],
    edge: {
      host,
      port,
      configure(app): void {
        app.use(observeRequests);
        mountOpenSandbox(app, settings);
        app.useGlobalFilters(new ErrorFilter());
        serveDocsAssets(app);
        serveConsole(app);
      },
    },
  };
});
