import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { eventually } from '@paddock/testing';
import { ExecutorConnection } from './executor-connection';

const [HEADERS, RESET, SETTINGS] = [1, 3, 4];
const frame = (type: number, flags: number, stream: number, payload: number[] = []) =>
  Buffer.from([0, 0, payload.length, type, flags, 0, 0, 0, stream, ...payload]);
/** POST http://a/ */
const request = (stream: number) => frame(HEADERS, 4, stream, [0x83, 0x86, 0x84, 1, 1, 97]);

it('a callback that is reset as it is opened is not handed on, since an answer would throw', async () => {
  const seen: unknown[] = [];
  const connection = new ExecutorConnection((stream) => seen.push([stream.id, stream.closed]));
  const line = new Duplex({ read: () => undefined, write: (_bytes, _encoding, done) => done() });
  connection.callbacks(line as Socket);
  const preface = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
  line.push(
    Buffer.concat([preface, frame(SETTINGS, 0, 0), request(1), frame(RESET, 0, 1, [0, 0, 0, 0]), request(3)]),
  );
  await eventually(() => expect(seen).toContainEqual([3, false]));
  expect(seen).not.toContainEqual([1, true]);
  connection.close();
});
