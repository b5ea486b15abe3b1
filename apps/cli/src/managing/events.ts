import { Paddock, type PaddockEvent } from '@paddock/client';
import { interruption } from '../interruption';
import { plain } from '../output/plain';
import { note, type Format } from '../output/print';

const DEFAULT_TAIL = 50;
const LONGEST_TAIL = 100_000;

function describe({ occurred_at, type, data }: PaddockEvent): string {
  const fields = Object.entries(data).filter(([, value]) => value !== null);
  return `${occurred_at}  ${type.padEnd(20)} ${fields.map(([name, value]) => `${name}=${String(value)}`).join(' ')}`;
}

export async function printEvents({
  follow = false,
  tail,
  session,
  json,
}: Format & { follow?: boolean; tail?: number; session?: string }): Promise<void> {
  const events = new Paddock().events.read({
    follow,
    session_id: session,
    tail: tail ?? (follow ? 0 : session ? LONGEST_TAIL : DEFAULT_TAIL),
    signal: interruption(),
    onConnection: (connected) => connected || note('The server does not answer. Trying again.'),
  });
  for await (const event of events) console.log(plain(json ? JSON.stringify(event) : describe(event)));
}
