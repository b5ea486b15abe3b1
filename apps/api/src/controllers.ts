import { ExecutionCallbacksController } from './callbacks/execution-callbacks.controller';
import { SessionCallbacksController } from './callbacks/session-callbacks.controller';
import { ContainersController } from './containers/containers.controller';
import { NodesController } from './containers/nodes.controller';
import { EventsController } from './events/events.controller';
import { ExecutionsController } from './executions/executions.controller';
import { FilesController } from './files/files.controller';
import { SignedDownloadsController } from './files/signed-downloads.controller';
import { ClientMetricsController } from './opensandbox/client-metrics.controller';
import { DiagnosticsController } from './opensandbox/diagnostics.controller';
import { EndpointsController } from './opensandbox/endpoints.controller';
import { PoolsController } from './opensandbox/pools.controller';
import { SandboxesController } from './opensandbox/sandboxes.controller';
import { CATALOG_CONTROLLERS } from './opensandbox/snapshot-catalog.controller';
import { SnapshotsController } from './opensandbox/snapshots.controller';
import { DocsController } from './operations/docs.controller';
import { HealthController } from './operations/health.controller';
import { MetricsController } from './operations/metrics.controller';
import { SessionsController } from './sessions/sessions.controller';
import { TemplatesController } from './templates/templates.controller';

export const controllers = [
  ExecutionCallbacksController,
  SessionCallbacksController,
  ContainersController,
  NodesController,
  EventsController,
  ExecutionsController,
  FilesController,
  SignedDownloadsController,
  SandboxesController,
  EndpointsController,
  DiagnosticsController,
  PoolsController,
  SnapshotsController,
  ...CATALOG_CONTROLLERS,
  ClientMetricsController,
  DocsController,
  HealthController,
  MetricsController,
  SessionsController,
  TemplatesController,
];
