import {
  CALLBACK_ROUTES,
  HEARTBEAT_INTERVAL_MS,
  type Job,
  type ResultReport,
} from '@paddock/contracts/executor';
import type { CallbackClient, CallbackReply } from '../channel/callback-client';
import { log } from '../log';
import { imageDefaults } from '../machine/image-defaults';
import type { Launcher } from '../sandbox/launcher';
import type { Workspace } from '../workspace/workspace';
import { resultBody } from './result-body';
import { notRun, runJob, SESSION_ENDED, type Outcome } from './run-job';
import { UsageMeter } from './usage-meter';

const REMEMBERED_ATTEMPTS = 256;
const RESULT_HEAD_START_MS = 10;
const REHEARSAL_DELAY_MS = 1;

/** Runs jobs one at a time: the code, then the saving of its files, then the report of its result. */
export class JobQueue {
  runningId: string | null = null;
  private readonly seen = new Set<string>();
  private readonly shutdown = new AbortController();
  private saveWaits = false;
  private rehearsed = false;
  private last: Promise<void> = Promise.resolve();

  constructor(
    private readonly launcher: Launcher,
    private readonly workspace: Workspace,
    private readonly callbacks: CallbackClient,
  ) {}

  add(job: Job): void {
    const key = keyOf(job);
    if (this.seen.has(key)) return;
    this.seen.add(key);
    const [oldest = ''] = this.seen;
    if (this.seen.size > REMEMBERED_ATTEMPTS) this.seen.delete(oldest);
    this.last = this.last.then(() => this.work(job));
  }

  /** Goes once through what a result takes, while the first process starts. V8 compiles a function at its first call. */
  rehearse(): void {
    if (this.rehearsed || imageDefaults) return;
    this.rehearsed = true;
    setTimeout(() => {
      new UsageMeter().stop({ cpuMs: 0, peakKib: 0 });
      void this.callbacks.tryOnce({
        path: CALLBACK_ROUTES.ping,
        headers: {},
        body: () => resultBody({ attempt: 0 }, notRun('failed', ''), []),
      });
    }, REHEARSAL_DELAY_MS);
  }

  /** For files that changed outside any job. */
  saveSoon(): void {
    if (this.saveWaits) return;
    this.saveWaits = true;
    this.last = this.last.then(async () => {
      this.saveWaits = false;
      await this.workspace.save({});
    });
  }

  async shutDown(): Promise<void> {
    this.shutdown.abort();
    await this.last;
    // A machine's workspace is only stored once it has been used through the sessions' API.
    if (!imageDefaults || this.seen.size > 0) await this.workspace.save({});
  }

  private async work(job: Job): Promise<void> {
    const { execution_id, attempt, request_id } = job;
    const heartbeats = setInterval(() => this.heartbeat(job), HEARTBEAT_INTERVAL_MS);
    this.runningId = execution_id;
    const outcome = await this.run(job);
    const { artifacts, notices } = await this.workspace.save({ 'x-request-id': request_id });
    const reported = this.report(job, { ...outcome, notices: [...outcome.notices, ...notices] }, artifacts);
    // Starting a process takes a core, which the result needs on its way to the caller.
    await Promise.race([reported, new Promise((resolve) => setTimeout(resolve, RESULT_HEAD_START_MS))]);
    if (!this.shutdown.signal.aborted) this.launcher.prepare();
    const { status, text } = await reported;
    // With no result at all, the execution would seem to run on.
    if (status === 400 || status === 413)
      await this.report(job, notRun('failed', `The result was refused: ${text}`), []);
    clearInterval(heartbeats);
    this.runningId = null;
    log('Execution ended', {
      execution_id,
      attempt,
      request_id,
      language: job.language,
      status: outcome.status,
      exit_code: outcome.exitCode,
      ...outcome.metrics,
    });
  }

  private async run(job: Job): Promise<Outcome> {
    if (this.shutdown.signal.aborted) return notRun('failed', SESSION_ENDED);
    try {
      return await runJob(job, this.launcher.take(job.language), this.shutdown.signal);
    } catch (error) {
      log('An execution could not be started', { execution_id: job.execution_id, error: String(error) });
      return notRun('crashed', 'The executor could not start the code.');
    }
  }

  private report(job: Job, outcome: Outcome, artifacts: ResultReport['artifacts']): Promise<CallbackReply> {
    return this.callbacks.deliver({
      path: CALLBACK_ROUTES.result(job.execution_id),
      headers: { 'x-request-id': job.request_id, 'idempotency-key': keyOf(job) },
      body: () => resultBody(job, outcome, artifacts),
    });
  }

  private heartbeat({ execution_id, attempt, request_id }: Job): void {
    void this.callbacks.tryOnce({
      path: CALLBACK_ROUTES.heartbeat(execution_id),
      headers: { 'x-request-id': request_id },
      body: () => JSON.stringify({ timestamp: new Date().toISOString(), attempt }),
    });
  }
}

function keyOf({ execution_id, attempt }: Job): string {
  return `${execution_id}/${attempt}`;
}
