import { MIB } from '@paddock/contracts/executor';
import type { RawData, WebSocket } from 'ws';
import { OutputTail } from '../../machine/output-tail';
import type { StreamName } from '../../machine/piped-process';
import type { Workload } from '../../machine/workload';
import { Fields } from '../http/fields';
import { startOnPipes, startOnTerminal, type ShellProcess } from './shell-process';

/** The first byte of a binary frame. */
const TAGS = { stdin: 0, stdout: 1, stderr: 2, replay: 3 };
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGKILL', 'SIGQUIT', 'SIGHUP'];
const PING_MS = 30_000;
const TAKEN_OVER = 4001;

/** A shell that outlives its connections, and has one at a time. */
export class Terminal {
  readonly output = new OutputTail(MIB);
  shell?: ShellProcess;
  client?: WebSocket;
  private starting?: Promise<void>;

  constructor(
    private readonly id: string,
    private readonly workload: Workload,
    private readonly request: { cwd: string; command?: string },
  ) {}

  async attach(client: WebSocket, { since, pipes }: { since: number; pipes: boolean }): Promise<void> {
    this.client?.close(TAKEN_OVER, 'TAKEN_OVER');
    this.client = client;
    this.watch(client);
    const { offset, bytes } = this.output.since(since);
    const header = Buffer.alloc(9, TAGS.replay);
    header.writeBigUInt64BE(BigInt(offset), 1);
    if (bytes.length > 0) client.send(Buffer.concat([header, bytes]));
    try {
      // Frames wait in the socket until there is a shell to give them to.
      client.pause();
      if (!this.shell) await (this.starting ??= this.start(pipes).finally(() => (this.starting = undefined)));
      client.send(JSON.stringify({ type: 'connected', session_id: this.id, mode: this.shell?.mode }));
      client.on('message', (data, binary) => this.client === client && this.receive(client, data, binary));
      this.shell?.hold(false);
    } catch (error) {
      client.send(JSON.stringify({ type: 'error', code: 'START_FAILED', error: (error as Error).message }));
      client.close(1011);
    } finally {
      client.resume();
    }
  }

  close(): void {
    this.shell?.signal('SIGKILL');
  }

  private async start(pipes: boolean): Promise<void> {
    const request = {
      ...this.request,
      onOutput: (stream: StreamName, bytes: Buffer): void => this.pass(stream, bytes),
    };
    const shell = pipes
      ? startOnPipes(this.workload, request)
      : await startOnTerminal(this.workload, request);
    this.shell = shell;
    void shell.exited.then((code) => {
      this.shell = undefined;
      this.client?.send(JSON.stringify({ type: 'exit', exit_code: code }));
      this.client?.close(1000);
      this.client = undefined;
    });
  }

  private pass(stream: StreamName, bytes: Buffer): void {
    this.output.add(bytes);
    const { client } = this;
    client?.send(
      Buffer.concat([Buffer.of(TAGS[stream]), bytes]),
      () => client.bufferedAmount < MIB && this.shell?.hold(false),
    );
    if (client && client.bufferedAmount >= MIB) this.shell?.hold(true);
  }

  private watch(client: WebSocket): void {
    let heardAt = Date.now();
    const pings = setInterval(() => {
      // Its pongs wait behind input that the shell has not read.
      if (client.isPaused) heardAt = Date.now();
      if (Date.now() - heardAt > 2 * PING_MS) client.terminate();
      else client.ping();
    }, PING_MS);
    client.on('pong', () => (heardAt = Date.now())).on('error', () => undefined);
    client.on('close', () => {
      clearInterval(pings);
      if (this.client !== client) return;
      this.client = undefined;
      this.shell?.hold(false);
    });
  }

  private type(client: WebSocket, bytes: Buffer): void {
    const written = this.shell?.write(bytes);
    if (!written) return;
    client.pause();
    void written.then(() => client.resume());
  }

  private receive(client: WebSocket, data: RawData, binary: boolean): void {
    const bytes = data as Buffer;
    try {
      if (binary && bytes[0] === TAGS.stdin) return this.type(client, bytes.subarray(1));
      const frame = new Fields(JSON.parse(bytes.toString()));
      const type = frame.required('type');
      if (type === 'ping') client.send(JSON.stringify({ type: 'pong' }));
      else if (type === 'stdin') this.type(client, Buffer.from(frame.text('data') ?? ''));
      else if (type === 'eof') this.shell?.endInput();
      else if (type === 'resize')
        this.shell?.resize(frame.wholeNumber('cols', 65_535) ?? 0, frame.wholeNumber('rows', 65_535) ?? 0);
      else if (type === 'signal' && SIGNALS.includes(frame.required('signal')))
        this.shell?.signal(frame.required('signal') as NodeJS.Signals);
      else throw new Error('The type or the signal is unknown.');
    } catch (error) {
      client.send(JSON.stringify({ type: 'error', code: 'INVALID_FRAME', error: (error as Error).message }));
    }
  }
}
