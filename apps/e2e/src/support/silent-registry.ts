import { once } from 'node:events';
import { createServer } from 'node:http';
import { eventually, freePort } from '@paddock/testing';
import { admitToRuntime } from './servers';

/** A registry from which a pull hangs until it is stopped. It answers the greeting, on which Docker would give up. */
export async function startSilentRegistry() {
  const port = await freePort();
  let held = 0;
  const server = createServer(({ url }, response) => (url === '/v2/' ? response.end() : (held += 1)));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const passage = await admitToRuntime(port);
  return {
    image: `127.0.0.1:${port}/slow:1`,
    asked: () => eventually(() => expect(held).toBeGreaterThan(0)),
    async stop() {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await passage.stop();
    },
  };
}
