import type { ServiceHealth } from '../records/health';
import { subject, type Subject } from './subject';

export const BACK_END_SERVICES = ['templates', 'sessions', 'executions', 'files', 'containers'] as const;
export type ServiceName = (typeof BACK_END_SERVICES)[number] | 'api' | 'gateway';

export function healthOf(service: ServiceName): Subject<null, ServiceHealth> {
  return subject(service, 'health', { timeoutMs: 3000 });
}

/** A replica's metrics, in the JSON form of `prom-client`. */
export function metricsOf(service: ServiceName): Subject<null, object[]> {
  return subject(service, 'metrics', { timeoutMs: 3000 });
}

/** Asks for the base URL of a replica's internal HTTP server. */
export function addressOf(service: ServiceName, { perNode = false } = {}): Subject<null, string> {
  return subject(service, 'address', { perNode });
}
