import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { exchange, fileForm, type Reply, type RequestOptions } from '../support';

/** No request that does not wait for a result may take this long, whatever is down. */
const HANG_MS = 75_000;
const GIVE_UP_MS = 180_000;

/** Callers who keep executing and uploading, retry what fails as a careful client would, and note what was acknowledged. */
export class Load {
  readonly sessions: string[] = [];
  readonly executions: { id: string; session: string; mark: string }[] = [];
  readonly uploads: { session: string; path: string }[] = [];
  /** What the server did that it never should. */
  readonly offences: string[] = [];
  private running = true;
  private readonly callers: Promise<unknown>[];

  constructor(
    private readonly url: string,
    callers: number,
  ) {
    this.callers = Array.from({ length: callers }, () =>
      this.work().catch((error) => this.offences.push(String(error))),
    );
  }

  async stop() {
    this.running = false;
    await Promise.all(this.callers);
  }

  /** One try. Undefined if the line broke, as it does when an edge is killed. */
  async ask(method: string, path: string, options?: RequestOptions): Promise<Reply | undefined> {
    const hang = setTimeout(() => this.offences.push(`${method} ${path} hung`), HANG_MS);
    const reply = await exchange(this.url, method, `/api/v1${path}`, options).catch(() => undefined);
    clearTimeout(hang);
    if (reply?.status === 500) this.offences.push(`${method} ${path} gave ${reply.text}`);
    return reply;
  }

  async insist(
    method: string,
    path: string,
    options?: RequestOptions,
    done = (reply: Reply) => reply.status < 500,
  ): Promise<Reply> {
    for (let pauseMs = 20, deadline = Date.now() + GIVE_UP_MS; ; pauseMs = Math.min(2 * pauseMs, 500)) {
      const reply = await this.ask(method, path, options);
      if (reply && done(reply)) return reply;
      if (Date.now() > deadline) throw new Error(`${method} ${path} never got further than ${reply?.text}`);
      await sleep(pauseMs);
    }
  }

  private async work() {
    while (this.running) {
      const created = await this.insist('POST', '/sessions', {
        json: { template_id: 'python-basic' },
        headers: { 'idempotency-key': randomUUID() },
      });
      if (created.status !== 201) throw new Error(`A create gave ${created.text}`);
      const session = created.body.session_id;
      this.sessions.push(session);
      // A session ends if its container is lost between two executions. The caller then takes another.
      for (let round = 0; round < 40 && this.running && (await this.use(session)); round += 1);
      await this.insist('DELETE', `/sessions/${session}`);
    }
  }

  private async use(session: string): Promise<boolean> {
    const path = `in/${randomUUID()}`;
    const accepted = (reply: Reply) => {
      if (reply.status !== 200 && !reply.text.includes('has ended'))
        throw new Error(`A request gave ${reply.text}`);
      return reply.status === 200;
    };
    if (!accepted(await this.insist('POST', `/sessions/${session}/files/upload`, fileForm(path, path))))
      return false;
    this.uploads.push({ session, path });
    let last = '';
    for (const mark of [randomUUID(), randomUUID(), randomUUID()]) {
      const json = { language: 'shell', code: `echo ${mark} >> runs; sleep 0.05; cat ${path}` };
      const reply = await this.insist('POST', `/sessions/${session}/execute`, {
        json,
        headers: { 'idempotency-key': mark },
      });
      if (!accepted(reply)) return false;
      this.executions.push({ id: (last = reply.body.execution_id), session, mark });
    }
    await this.insist('GET', `/executions/${last}/status`, {}, (reply) => Boolean(reply.body?.completed_at));
    return true;
  }
}
