import { eventually } from '@paddock/testing';
import { openRequest, readReply, responseTo, type RequestOptions } from './exchange';
import { checkReply, findSchemaFaults } from './openapi';

const PATH = '/api/v1/events';

export interface StreamedEvent {
  id: string;
  event: string;
  data: any;
}

export interface EventStream {
  /** Everything received so far. */
  readonly events: StreamedEvent[];
  /** Everything received, once it includes an event that matches. */
  until(matches: (event: StreamedEvent) => boolean): Promise<StreamedEvent[]>;
  close(): void;
}

function parseEvents(text: string): StreamedEvent[] {
  return text
    .split('\n\n')
    .slice(0, -1)
    .filter((block) => /^data:/m.test(block))
    .map((block) => {
      const field = (name: string) => new RegExp(`^${name}: ?(.*)$`, 'm').exec(block)?.[1] ?? '';
      return { id: field('id'), event: field('event'), data: JSON.parse(field('data')) };
    });
}

export function expectValidEvent(event: unknown): void {
  expect(findSchemaFaults('#/components/schemas/Event', event)).toEqual([]);
}

/** Resolves once the server has answered, from when on no event is missed. */
export async function openEventStream(origin: string, options?: RequestOptions): Promise<EventStream> {
  const outgoing = openRequest(origin, 'GET', PATH, options).end();
  const incoming = await responseTo(outgoing);
  if (incoming.statusCode !== 200) throw new Error(`No event stream: ${(await readReply(incoming)).text}`);
  const { headers } = incoming;
  checkReply('GET', PATH, { status: 200, headers, bytes: Buffer.alloc(0), text: '', body: undefined });

  let text = '';
  incoming.setEncoding('utf8').on('data', (chunk: string) => (text += chunk));
  return {
    get events() {
      return parseEvents(text);
    },
    async until(matches) {
      await eventually(async () => expect(parseEvents(text).filter(matches)).not.toEqual([]), {
        timeoutMs: 20_000,
      });
      const events = parseEvents(text);
      for (const { data } of events) expectValidEvent(data);
      return events;
    },
    close: () => void outgoing.destroy(),
  };
}
