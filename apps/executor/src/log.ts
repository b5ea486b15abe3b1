import { writeSync } from 'node:fs';

/** One line of the container's log. It never holds code, output or environment. */
export function log(message: string, fields: object = {}): void {
  try {
    // process.stdout would load several modules for this.
    writeSync(
      1,
      `${JSON.stringify({ timestamp: new Date().toISOString(), component: 'executor', message, ...fields })}\n`,
    );
  } catch {
    // A log that is full must not end the session.
  }
}
