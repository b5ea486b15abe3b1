import type { IncomingMessage } from 'node:http';
import { PassThrough } from 'node:stream';
import { readBody } from '@paddock/service';
import { LargeBodies } from './large-bodies';

it('a large body that finds no place is cut off, and so is one that keeps its place for too long', async () => {
  const bodies = new LargeBodies({ largeBytes: 3, atOnce: 1, arrivalMs: 50 });
  const send = (text: string, how: 'write' | 'end' = 'end') => {
    const body = new PassThrough();
    body[how](text);
    return bodies
      .admit(body as unknown as IncomingMessage, () => readBody(body, 100))
      .then(String, () => 'cut');
  };
  const slow = send('slow', 'write');
  expect(
    await Promise.race([slow.then(() => 'too late'), Promise.all([send('large', 'write'), send('ok')])]),
  ).toEqual(['cut', 'ok']);
  expect(await slow).toBe('cut');
  expect(await send('large')).toBe('large');
});
