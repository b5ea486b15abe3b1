import { createHash } from 'node:crypto';
import type { Reply } from './exchange';

/** The reply's body, once its status is the one expected. A failure shows what the server said. */
export function expectStatus(reply: Reply, status: number): any {
  if (reply.status !== status) {
    throw new Error(`Expected status ${status}, but got ${reply.status}: ${reply.text.slice(0, 1000)}`);
  }
  return reply.body;
}

/** `names` is something that `error_detail` must mention, such as the field at fault. */
export function expectError(reply: Reply, status: number, code: string, names?: string | RegExp): void {
  expect(expectStatus(reply, status)).toMatchObject({
    error_code: code,
    request_id: reply.headers['x-request-id'],
  });
  if (names !== undefined) expect(reply.body.error_detail).toMatch(names);
}

export function expectInvalid(reply: Reply, names?: string | RegExp): void {
  expectError(reply, 400, 'Sandbox.InvalidParameter', names);
}

export function expectTooLarge(reply: Reply, names?: string | RegExp): void {
  expectError(reply, 413, 'Sandbox.InvalidParameter', names);
}

/** Large contents are compared by this, since Jest takes minutes to compare or print them. */
export function sha256(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}
