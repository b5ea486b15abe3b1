/** One line of the container's log. It never holds code, output or environment. */
export function log(message: string, fields: object = {}): void {
  process.stdout.write(
    `${JSON.stringify({ timestamp: new Date().toISOString(), component: 'executor', message, ...fields })}\n`,
  );
}
