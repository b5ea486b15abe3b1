import type { ServerResponse } from 'node:http';
import type { Workload } from '../../machine/workload';
import { EventStream } from '../http/event-stream';
import { badRequest, ExecdError } from '../http/execd-error';
import { Kernel } from './kernel';

const START_MS = 60_000;

/** Code whose variables last from one run to the next. A kernel that dies is replaced at the next run. */
export class CodeContext {
  private kernel?: Kernel;
  private starting?: Promise<Kernel>;
  private busy = false;
  private runs = 0;

  constructor(
    readonly id: string,
    readonly language: string,
    readonly cwd: string,
    private readonly workload: Workload,
  ) {}

  toJSON(): object {
    return { id: this.id, language: this.language, cwd: this.cwd };
  }

  async ready(): Promise<Kernel> {
    if (!this.starting && this.kernel?.process.running) return this.kernel;
    return (this.starting ??= this.start().finally(() => (this.starting = undefined)));
  }

  async run(code: string, response: ServerResponse): Promise<void> {
    if (this.busy)
      throw new ExecdError(
        409,
        'SESSION_BUSY',
        'The context is busy with other code. Wait for that, or interrupt it.',
      );
    this.busy = true;
    try {
      const kernel = await this.ready();
      const events = new EventStream(response, this.id, (held) => kernel.hold(held));
      const count = (this.runs += 1);
      await kernel.run(code, {
        output: (stream, text) => events.sendTexts(stream, text ? [text] : []),
        message(message): void {
          if (message.type === 'result') {
            const { 'text/plain': text, ...others } = message.data;
            events.send('execution_count', { execution_count: count });
            return events.send('result', { results: { text, ...others } });
          }
          const { ename, evalue, traceback } = message;
          events.send('status', { text: 'error' });
          events.send('error', { error: { ename, evalue, traceback } });
        },
      });
      events.complete();
    } finally {
      this.busy = false;
    }
  }

  async interrupt(): Promise<void> {
    if (!this.starting) await this.kernel?.interrupt();
  }

  close(): void {
    this.kernel?.process.signal('SIGKILL');
  }

  private async start(): Promise<Kernel> {
    let said = '';
    const listener = {
      output: (_stream: string, text: string): string => (said = (said + text).slice(-1000)),
      message: (): void => undefined,
    };
    this.close();
    const kernel = (this.kernel = new Kernel(this.workload, this.language, this.cwd, listener));
    const timer = setTimeout(() => this.close(), START_MS);
    await kernel.idle;
    clearTimeout(timer);
    if (kernel.process.running) return kernel;
    throw badRequest(
      `No interpreter for ${JSON.stringify(this.language)} could be started. ${said.trim()}`,
      'NOT_SUPPORTED',
    );
  }
}
