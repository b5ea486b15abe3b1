import {
  CALLBACK_ROUTES,
  LIMITS,
  PaddockError,
  quote,
  type EntrypointExit,
} from '@paddock/contracts/executor';
import type { CallbackClient } from '../channel/callback-client';
import { OutputTail } from './output-tail';
import { PipedProcess } from './piped-process';
import type { Workload } from './workload';

const REPORTED_CHARACTERS = 1500;

/** A machine's main processes. It ends when one of them does. */
export class Entrypoints {
  private started = 0;
  private atLineStart = true;
  private readonly tail = new OutputTail(LIMITS.entrypointOutputBytes);

  constructor(
    private readonly workload: Workload,
    private readonly callbacks: CallbackClient,
  ) {}

  /** Each line begins with its time. */
  get output(): string {
    const { offset, bytes } = this.tail.since();
    return bytes.subarray(offset > 0 ? bytes.indexOf('\n') + 1 : 0).toString();
  }

  start(entrypoints: string[][]): void {
    for (const argv of entrypoints.slice(this.started)) {
      const [program = ''] = argv;
      if (!this.workload.find([program]))
        throw new PaddockError('invalid', `The image has no program ${quote(program)} for the entrypoint.`);
      const entrypoint = new PipedProcess(this.workload, { argv }, { merged: true });
      this.started += 1;
      entrypoint.onOutput = (_stream, bytes): void => this.record(bytes.toString('latin1'));
      void entrypoint.exited.then(({ code }) => {
        const exit: EntrypointExit = {
          exit_code: code,
          output: this.output.replace(/^\S+ /gm, '').slice(-REPORTED_CHARACTERS),
        };
        return this.callbacks.deliver({
          path: CALLBACK_ROUTES.exit,
          headers: {},
          body: () => JSON.stringify(exit),
        });
      });
    }
  }

  private record(text: string): void {
    const time = `${new Date().toISOString()} `;
    this.tail.add(
      Buffer.from((this.atLineStart ? time : '') + text.replace(/\n(?=[^])/g, `\n${time}`), 'latin1'),
    );
    this.atLineStart = text.endsWith('\n');
  }
}
