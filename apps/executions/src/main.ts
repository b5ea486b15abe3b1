import { Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { runService } from '@paddock/service';
import { ExecutionsController } from './executions.controller';
import { AdvanceQueue } from './queue/advance-queue';
import { DispatchAttempt } from './queue/dispatch-attempt';
import { SubmitExecution } from './queue/submit-execution';
import { CheckAttempt } from './recovery/check-attempt';
import { ReconcileExecutions } from './recovery/reconcile-executions';
import { RecordReport } from './reports/record-report';
import { ExecutionQueues } from './store/execution-queues';
import { ExecutionStore } from './store/execution.store';
import { outbox, schema } from './store/schema';

runService('executions', async ({ settings, bus, health }) => {
  const database = await Database.open(schema, settings);
  health.add('database', () => database.check());
  return {
    controllers: [ExecutionsController],
    providers: [
      { provide: Database, useValue: database },
      { provide: Outbox, useValue: new Outbox(database, bus, outbox) },
      ExecutionStore,
      ExecutionQueues,
      SubmitExecution,
      AdvanceQueue,
      DispatchAttempt,
      RecordReport,
      CheckAttempt,
      ReconcileExecutions,
    ],
  };
});
