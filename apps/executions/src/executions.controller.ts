import { Controller } from '@nestjs/common';
import { Executions, Sessions } from '@paddock/contracts';
import type {
  Artifact,
  AttemptReference,
  Execution,
  ExecutionResult,
  ExecutionSummary,
  ListExecutionsRequest,
  Page,
  ResultReceipt,
  ResultSubmission,
  SessionActivity,
  StatusSubmission,
  Submission,
} from '@paddock/contracts';
import { Answers, Bus } from '@paddock/messaging';
import { SubmitExecution } from './queue/submit-execution';
import { RecordReport } from './reports/record-report';
import { toResult, toSummary } from './store/execution-views';
import { ExecutionStore } from './store/execution.store';

@Controller()
export class ExecutionsController {
  constructor(
    private readonly store: ExecutionStore,
    private readonly submission: SubmitExecution,
    private readonly reports: RecordReport,
    private readonly bus: Bus,
  ) {}

  @Answers(Executions.submit)
  async submit(submission: Submission): Promise<ExecutionSummary> {
    return toSummary(await this.submission.submit(submission));
  }

  @Answers(Executions.get)
  async get({ id }: { id: string }): Promise<Execution> {
    const row = await this.store.getWith(id, ['code', 'outcome', 'artifacts']);
    return { ...toSummary(row), ...toResult(row), code: row.code };
  }

  @Answers(Executions.summary)
  async summary({ id }: { id: string }): Promise<ExecutionSummary> {
    return toSummary(await this.store.getWith(id, []));
  }

  @Answers(Executions.result)
  async result({ id }: { id: string }): Promise<ExecutionResult> {
    return toResult(await this.store.getWith(id, ['outcome', 'artifacts']));
  }

  @Answers(Executions.list)
  async list(request: ListExecutionsRequest & { session_id: string }): Promise<Page<ExecutionSummary>> {
    const { items, total } = await this.store.list(request);
    // An empty list must not hide a mistyped id.
    if (total === 0) await this.bus.request(Sessions.state, { id: request.session_id });
    return { items: items.map(toSummary), total };
  }

  @Answers(Executions.activity)
  activity({ session_id }: { session_id: string }): Promise<SessionActivity> {
    return this.store.activity(session_id);
  }

  @Answers(Executions.reportResult)
  reportResult(report: ResultSubmission): Promise<ResultReceipt> {
    return this.reports.result(report);
  }

  @Answers(Executions.reportStatus)
  reportStatus(report: StatusSubmission): Promise<void> {
    return this.reports.status(report);
  }

  @Answers(Executions.reportHeartbeat)
  reportHeartbeat(report: AttemptReference): Promise<void> {
    return this.reports.heartbeat(report);
  }

  @Answers(Executions.reportArtifacts)
  reportArtifacts(report: AttemptReference & { artifacts: Artifact[] }): Promise<void> {
    return this.reports.artifacts(report);
  }
}
