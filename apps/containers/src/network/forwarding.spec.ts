import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { connect, createServer as createTcpServer, type AddressInfo, type Server } from 'node:net';
import { text } from 'node:stream/consumers';
import { inTurns, onReply } from './forwarding';

const servers: Server[] = [];

async function listening(server: Server): Promise<number> {
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** Sends `count` requests at once through a proxy, to a host that answers each with `reply`. */
async function ask(count: number, reply?: string) {
  const host = { open: 0, most: 0 };
  const port = await listening(
    createTcpServer((socket) => {
      host.most = Math.max(host.most, (host.open += 1));
      socket.on('error', () => undefined).resume();
      if (reply) setTimeout(() => ((host.open -= 1), socket.end(reply)), 5);
    }),
  );
  const proxy = createServer(
    inTurns(
      async (_request, response, fail) => {
        const outgoing = get({ host: '127.0.0.1', port, agent: false });
        response.on('close', () => outgoing.destroy());
        onReply(outgoing, fail, (answer) => answer.pipe(response.writeHead(answer.statusCode!)));
      },
      (error) => [502, (error as Error).message],
    ),
  );
  const caller = connect(await listening(proxy), '127.0.0.1');
  const head = 'GET / HTTP/1.1\r\nHost: a\r\n';
  caller.write(`${`${head}\r\n`.repeat(count - 1)}${head}Connection: close\r\n\r\n`);
  return { heard: await text(caller).catch(() => ''), most: host.most };
}

afterAll(() => servers.forEach((server) => server.close()));

it('a reply that cannot be passed on is a 502', async () =>
  expect((await ask(1, 'HTTP/1.1 099 x\r\n\r\n')).heard).toMatch(/^HTTP.1.1 502.*not valid HTTP/s));

it('requests that are sent ahead are all answered, one at a time', async () => {
  const { heard, most } = await ask(10, 'HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n');
  expect([heard.match(/200 OK/g)?.length, most]).toEqual([10, 1]);
});

it('a connection that sends too many ahead is closed', async () => expect((await ask(200)).heard).toBe(''));
