import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { assertListening, eventually, freePort, type Paddock } from '@paddock/testing';
import { report } from '../report';
import { inLanes, interleave, percentile, time } from '../series';
import { megabytes, servicesOf, withServer } from '../servers';

const MEGABYTES = 100;
const CHUNK = randomBytes(1e6);
const SERVE = `
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200); self.send_header("Content-Length", ${MEGABYTES}000000); self.end_headers()
        for _ in range(${MEGABYTES}): self.wfile.write(bytes(1000000))
    def log_message(self, *_): pass
http.server.ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()`;

async function download(url: string): Promise<void> {
  const [reply] = (await once(request(url).end(), 'response')) as [IncomingMessage];
  let bytes = 0;
  await once(
    reply.on('data', (chunk: Buffer) => (bytes += chunk.length)),
    'end',
  );
  if (reply.headers.location) return download(new URL(reply.headers.location, url).href);
  if (bytes !== MEGABYTES * 1e6) throw new Error(`${url} gave ${reply.statusCode} and ${bytes} bytes`);
}

async function upload(url: string): Promise<void> {
  const outgoing = request(url, {
    method: 'POST',
    headers: { 'Content-Type': 'multipart/form-data; boundary=edge-of-the-part' },
  });
  const head = '--edge-of-the-part\r\nContent-Disposition: form-data; name="file"; filename="large"\r\n\r\n';
  Readable.from([head, ...Array<Buffer>(MEGABYTES).fill(CHUNK), '\r\n--edge-of-the-part--\r\n']).pipe(
    outgoing,
  );
  const [reply] = (await once(outgoing, 'response')) as [IncomingMessage];
  if (reply.resume().statusCode !== 200) throw new Error(`The upload gave ${reply.statusCode}`);
}

/** Reports the service that grew the most, against its size before any transfer. */
function growthOf(server: Paddock): (measure: string, work: () => Promise<unknown>) => Promise<void> {
  const services = [...servicesOf(server)].map(([name, pid]) => ({
    name,
    pid,
    before: megabytes(pid, 'Rss'),
  }));
  return async (measure, work) => {
    let most = { name: '', growth: 0 };
    const timer = setInterval(() => {
      for (const { name, pid, before } of services) {
        const growth = megabytes(pid, 'Rss') - before;
        if (growth > most.growth) most = { name, growth };
      }
    }, 25);
    await work().finally(() => clearInterval(timer));
    report.amount(`Growth with ${measure} (${most.name})`, most.growth, 'MB', { most: 100 });
  };
}

export function transfers(backing: string): Promise<void> {
  return withServer({ backing }, async (api, server) => {
    const sessions = await inLanes(10, 2, () => api.started());
    const files = (index: number): string => `${api.url}/api/v1/sessions/${sessions[index]}/files`;
    const sandbox = await api.sandbox({ entrypoint: ['python3', '-c', SERVE, '8000'] });
    const proxied = `http://${(await api.get(`/v1/sandboxes/${sandbox}/endpoints/8000`)).endpoint}/`;
    const growth = growthOf(server);
    const kinds = {
      upload: (index: number): Promise<void> => upload(`${files(index)}/upload`),
      download: (index: number): Promise<void> => download(`${files(index)}/large`),
      'proxied body': (): Promise<void> => download(proxied),
    };
    for (const count of [1, 10])
      for (const [kind, transfer] of Object.entries(kinds))
        await growth(`${count} x 100 MB, ${kind}`, () => inLanes(count, count, transfer));
    report.times(
      'SC-007: a 100 MB upload',
      await inLanes(5, 1, (index) => time(() => kinds.upload(index))),
      10_000,
    );

    const port = await freePort();
    const direct = spawn('/usr/bin/python3', ['-c', SERVE, String(port)], { stdio: 'ignore' });
    try {
      await eventually(() => assertListening(port));
      const series = await interleave(
        { rounds: 5 },
        {
          ours: () => time(() => download(proxied)),
          direct: () => time(() => download(`http://127.0.0.1:${port}/`)),
        },
      );
      const [ours = 0, beside] = [series.ours, series.direct].map(
        (times) => (1000 * MEGABYTES) / percentile(times, 0.5),
      );
      report.amount('Proxy throughput, beside a direct connection', ours, 'MB/s', { beside });
    } finally {
      direct.kill();
    }
  });
}
