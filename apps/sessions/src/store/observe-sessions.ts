import { hasEnded, statusOfPhase } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { audit } from '@paddock/service';
import { Counter, Histogram } from 'prom-client';
import { toEventData } from './session-views';
import type { SessionRow } from './session.table';

const created = new Counter({ name: 'paddock_sessions_created_total', help: 'Sessions created.' });
const ended = new Counter({
  name: 'paddock_sessions_ended_total',
  help: 'Sessions ended.',
  labelNames: ['status'],
});
const startTimes = new Histogram({
  name: 'paddock_session_start_seconds',
  help: 'Time from the creation of a session until it runs.',
  buckets: [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 15, 60],
});

export function observeCreation(session: SessionRow): void {
  created.inc();
  audit('session.created', { ...toEventData(session), node_name: session.runtime_node });
}

export function observeMove(session: SessionRow): void {
  const data = toEventData(session);
  if (session.status === 'running') {
    if (session.history.length === 2) startTimes.observe((session.updated_at - session.created_at) / 1000);
    return log.info(data, 'Session running');
  }
  if (statusOfPhase(session.status) === 'paused') return log.info(data, `Session ${session.status}`);
  if (hasEnded(session)) ended.inc({ status: session.status });
  audit(hasEnded(session) ? 'session.ended' : 'session.restarting', data);
}
