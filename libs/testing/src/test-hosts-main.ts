import { createSocket } from 'node:dgram';
import { createReadStream, readFileSync } from 'node:fs';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer, isIPv6 } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { decode, encode, streamDecode, streamEncode, TRUNCATED_RESPONSE, type Packet } from 'dns-packet';
import { WebSocketServer } from 'ws';
import { HOSTS, ZONE } from './test-hosts';

// Plays every test host. Each thing that reaches it is a line of JSON on its output.
const [directory = '', role] = process.argv.slice(2);
const note = (contact: object): void => console.log(JSON.stringify(contact));

const serve: RequestListener = (request, response) => {
  const { url = '', headers } = request;
  if (url.startsWith('/files/'))
    return void createReadStream(join(directory, url.replace(/\?.*/, '')))
      .on('error', () => response.writeHead(404).end())
      .pipe(response);
  void text(request).then((body) => {
    note({ url, headers, body });
    response
      .setHeader('X-Seen', headers.authorization ?? '')
      .end(url === '/mirror' ? JSON.stringify(headers) : 'reached');
  });
};

function answer({ id, questions = [] }: Packet): Packet {
  const { name = '', type } = questions[0] ?? {};
  note({ name });
  const known = ZONE[name.split('.').slice(-2).join('.')];
  const answers = (known ?? [])
    .map((data) => ({ name, data, ttl: 60, type: isIPv6(data) ? ('AAAA' as const) : ('A' as const) }))
    .filter((each) => each.type === type);
  return { type: 'response', id, flags: known ? 0 : 3, questions, answers };
}

const plain = createHttpServer(serve).listen(80, '::');
if (role === 'internet') {
  const [key, cert] = ['key.pem', 'certificate.pem'].map((name) => readFileSync(join(directory, name)));
  for (const server of [plain, createHttpsServer({ key, cert }, serve).listen(443, '::')])
    new WebSocketServer({ server }).on('connection', (socket, { url, headers }) => {
      note({ url, headers });
      socket.send(`you are ${headers.authorization}`, () => socket.terminate());
    });
  createServer((socket) => socket.on('error', () => undefined).pipe(socket)).listen(7, '::');
  const echo = createSocket('udp6').on('message', (bytes, from) => {
    note({ url: String(bytes) });
    echo.send(bytes, from.port, from.address);
  });
  echo.bind(7);
  const dns = createSocket('udp4').on('message', (bytes, from) => {
    const reply = answer(decode(bytes));
    dns.send(
      encode(encode(reply).length > 512 ? { ...reply, answers: [], flags: TRUNCATED_RESPONSE } : reply),
      from.port,
      from.address,
    );
  });
  dns.bind(53, HOSTS.dns);
  createServer((socket) =>
    socket
      .on('error', () => undefined)
      .once('data', (bytes) => socket.end(streamEncode(answer(streamDecode(bytes) ?? {})))),
  ).listen(53, HOSTS.dns);
}
