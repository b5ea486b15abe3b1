import type { EventType, ExecutionEventData } from '@paddock/contracts';
import { audit } from '@paddock/service';
import { Counter, Histogram } from 'prom-client';
import type { ExecutionHead } from './execution.table';

export type ExecutionEvent = Extract<EventType, `execution.${string}`>;

const finished = new Counter({
  name: 'paddock_executions_total',
  help: 'Executions that have ended.',
  labelNames: ['status', 'language'],
});
const retried = new Counter({
  name: 'paddock_execution_retries_total',
  help: 'Attempts that crashed and were retried.',
});
const latencies = new Histogram({
  name: 'paddock_execution_duration_seconds',
  help: 'Time from the submission of an execution to its result.',
  labelNames: ['language'],
  buckets: [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120, 600, 3600],
});
const reuse = new Counter({
  name: 'paddock_session_reuse_total',
  help: 'Executions submitted, by whether their session had been used before.',
  labelNames: ['result'],
});

export function observeReuse(usedBefore: boolean): void {
  reuse.inc({ result: usedBefore ? 'hit' : 'miss' });
}

export function observe(event: ExecutionEvent, head: ExecutionHead, data: ExecutionEventData): void {
  if (event === 'execution.started') return;
  audit(event, data);
  if (event === 'execution.retried') retried.inc();
  if (head.completed_at === null) return;
  finished.inc({ status: head.status, language: head.language });
  latencies.observe({ language: head.language }, (head.completed_at - head.created_at) / 1000);
}
