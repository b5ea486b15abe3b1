import type { ServerResponse } from 'node:http';

const PING_MS = 3000;

export interface StreamedError {
  ename: string;
  evalue: string;
  traceback: string[];
}

/** Python's line reader takes these three for line breaks too. */
function encode(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u0085\u2028\u2029]/g,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** OpenSandbox's stream: bare JSON objects, each followed by an empty line. It swallows what comes after the caller has left. */
export class EventStream {
  private readonly startedAt = Date.now();
  private readonly pings: NodeJS.Timeout;

  constructor(
    private readonly response: ServerResponse,
    id: string,
    /** Told when the caller falls behind, and when it has caught up or left. */
    private readonly hold: (held: boolean) => void,
  ) {
    response.writeHead(200, {
      'Content-Type': 'text/event-stream',
      'Cache-Control': 'no-cache',
      'X-Accel-Buffering': 'no',
    });
    this.pings = setInterval(
      () => response.writableNeedDrain || this.send('ping', { text: 'pong' }),
      PING_MS,
    );
    response
      .on('drain', () => hold(false))
      .on('close', () => {
        clearInterval(this.pings);
        hold(false);
      });
    this.send('init', { text: id });
  }

  send(type: string, fields: object): void {
    this.write(`${encode({ type, ...fields, timestamp: Date.now() })}\n\n`);
  }

  /** An event for each text, in one write. */
  sendTexts(type: 'stdout' | 'stderr', texts: string[]): void {
    const start = `{"type":"${type}","timestamp":${Date.now()},"text":`;
    if (texts.length > 0 && !this.response.destroyed)
      this.write(texts.map((text) => `${start}${encode(text)}}\n\n`).join(''));
  }

  complete(): void {
    this.send('execution_complete', { execution_time: Date.now() - this.startedAt });
    this.end();
  }

  end(): void {
    clearInterval(this.pings);
    this.response.end();
    this.hold(false);
  }

  private write(text: string): void {
    if (this.response.destroyed || this.response.writableEnded) return;
    if (!this.response.write(text)) this.hold(true);
  }
}
