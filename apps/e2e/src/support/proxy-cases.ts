import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import { WebSocket } from 'ws';
import { exchange, openRequest, responseTo, type RequestOptions } from './exchange';

export interface Way {
  origin: string;
  prefix: string;
  headers: Record<string, string>;
}

/** What must hold of every way to a sandbox's echo server. */
export function itCarriesTraffic(way: () => Way): void {
  const call = (method: string, path: string, options: RequestOptions = {}) =>
    exchange(way().origin, method, way().prefix + path, {
      ...options,
      headers: { ...way().headers, ...options.headers },
    });

  it.each(['/e?a=1&a=2&p=%2Fx', '//a/../%2e%2E/%ff;x?', '/'])(
    'passes on %s as it was written',
    async (path) => {
      expect((await call('GET', path)).body.url).toBe(path);
    },
  );

  it('passes on a body, with or without its length, and none of our credentials', async () => {
    const headers = { 'open-sandbox-api-key': 'secret', 'x-execd-access-token': 'secret', 'x-own': 'kept' };
    for (const more of [{}, { 'transfer-encoding': 'chunked' }]) {
      const { body } = await call('PATCH', '/', {
        body: 'é'.repeat(500_000),
        headers: { ...headers, ...more },
      });
      expect([body.method, body.body.length, body.headers['x-own']]).toEqual(['PATCH', 500_000, 'kept']);
      expect(JSON.stringify(body.headers)).not.toMatch(/secret|opensandbox/i);
    }
  });

  it('keeps two cookies apart, and a redirect under the prefix', async () => {
    expect((await call('GET', '/cookies')).headers['set-cookie']).toEqual([
      'a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT',
      'b=2',
    ]);
    expect(await call('GET', '/redirect')).toMatchObject({
      status: 302,
      headers: { location: `${way().prefix}/next`, 'set-cookie': ['c=3'] },
    });
  });

  it('does not let a reply that broke off pass for whole', () =>
    expect(call('GET', '/broken')).rejects.toThrow(/aborted|hang up/));

  it('carries text and binary frames, a subprotocol and a close code', async () => {
    const socket = new WebSocket(`${way().origin.replace('http', 'ws')}${way().prefix}/ws`, ['chat'], {
      headers: way().headers,
    });
    await once(socket, 'open');
    for (const frame of ['héllo', Buffer.alloc(2_000_000, 255)]) {
      socket.send(frame);
      const [data, binary] = await once(socket, 'message');
      expect([data.equals(Buffer.from(frame)), binary]).toEqual([true, typeof frame !== 'string']);
    }
    socket.send('bye');
    expect([socket.protocol, (await once(socket, 'close'))[0]]).toEqual(['chat', 4321]);
  });

  it('holds a server up while its reply is not read, and holds up no other request', async () => {
    const sent = async () => Number((await call('GET', '/sent')).text);
    const start = await sent();
    const request = openRequest(way().origin, 'GET', `${way().prefix}/flood`, { headers: way().headers });
    await responseTo(request.end());
    await eventually(async () => {
      const before = await sent();
      await sleep(300);
      expect(await sent()).toBe(before);
    });
    expect((await sent()) - start).toBeLessThan(2 ** 27);
    request.destroy();
  });
}
