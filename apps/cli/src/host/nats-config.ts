import { EVENT_SUBJECT_PREFIX } from '@paddock/contracts';
import type { Secrets } from './secrets';

/** A server with one user for the services, and one who may only subscribe to events. */
export function natsConfig(listen: string, store: string, secrets: Secrets): string {
  return `listen: "${listen}"
max_payload: 8MB
jetstream { store_dir: "${store}" }
authorization {
  users: [
    { user: paddock, password: "${secrets.nats_service_password}" }
    { user: events, password: "${secrets.nats_events_password}",
      permissions: { subscribe: { allow: ["${EVENT_SUBJECT_PREFIX}>"] }, publish: { deny: [">"] } } }
  ]
}
`;
}
