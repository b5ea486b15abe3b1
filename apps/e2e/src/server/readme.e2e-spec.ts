import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inflateSync } from 'node:zlib';
import { REPOSITORY, useSharedServer } from '../support';

const api = useSharedServer();
let folder: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'paddock-readme-'));
});

afterAll(() => rm(folder, { recursive: true, force: true }));

async function readExample(): Promise<string> {
  const readme = await readFile(join(REPOSITORY, 'README.md'), 'utf8');
  const example = /^#+ Try it over HTTP\n.*?^```bash\n(.*?)^```$/ms.exec(readme)?.[1];
  if (!example) throw new Error('The README has no bash block under the heading "Try it over HTTP".');
  return example;
}

function readChunks(png: Buffer): { type: string; data: Buffer }[] {
  const chunks = [];
  for (let offset = 8; offset < png.length; offset += 12 + png.readUInt32BE(offset)) {
    const start = offset + 8;
    chunks.push({
      type: png.toString('latin1', offset + 4, start),
      data: png.subarray(start, start + png.readUInt32BE(offset)),
    });
  }
  return chunks;
}

it("the README's example, pasted into a shell, leaves a chart", async () => {
  const example = await readExample();
  expect(example).toContain('127.0.0.1:8080');
  const script = example.replaceAll('127.0.0.1:8080', new URL(api.url).host);

  const { stdout } = await promisify(execFile)('bash', ['-e', '-o', 'pipefail', '-c', script], {
    cwd: folder,
  });

  expect(stdout).not.toMatch(/Sandbox\.\w+/);
  const png = await readFile(join(folder, 'chart.png'));
  expect(png.toString('hex', 0, 8)).toBe('89504e470d0a1a0a');
  const chunks = readChunks(png);
  expect([chunks[0]?.type, chunks.at(-1)?.type]).toEqual(['IHDR', 'IEND']);
  const pixels = inflateSync(
    Buffer.concat(chunks.filter(({ type }) => type === 'IDAT').map(({ data }) => data)),
  );
  expect(new Set(pixels).size).toBeGreaterThan(10);
});
