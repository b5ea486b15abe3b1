import { log } from '@paddock/messaging';

let auditLog: typeof log | undefined;

/** One line for each creation, execution and failure. It is written whatever the log level is. */
export function audit(action: string, fields: object): void {
  // Made late, so that it inherits the component's name.
  auditLog ??= log.child({ audit: true }, { level: 'info' });
  auditLog.info({ action, ...fields }, 'Audit');
}
