import { posix } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { ApiError, bytesUpTo, type RunEvent } from '@paddock/client';
import { MIB, PaddockError, textIn, WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { lookup } from 'mime-types';
import { z } from 'zod';
import { version } from '../version';
import type { Transcript } from './transcript';
import type { Workbench } from './workbench';

const IMAGE_TYPES = ['image/png', 'image/jpeg', 'image/gif', 'image/webp'];
const READ_BYTES = 16 * MIB;
/** The executor kills code five seconds after an interrupt. One that has not answered by this time never will. */
const INTERRUPT_MS = 15_000;

const PATH = z.string().min(1).describe(`Absolute, or relative to ${WORKSPACE_DIRECTORY}`);
const TIMEOUT = z.number().int().min(1).max(3600).default(50).describe('Seconds after which it is stopped');

function inWorkspace(path: string): string {
  return posix.resolve(WORKSPACE_DIRECTORY, path);
}

function record(transcript: Transcript, event: RunEvent): void {
  if (event.type === 'stdout' || event.type === 'stderr') transcript.add(event.text ?? '');
  if (event.type === 'result') {
    const image = IMAGE_TYPES.find((type) => event.results[type]);
    if (image) transcript.addImage(String(event.results[image]), image);
    else transcript.addLine(event.results['text'] ?? event.results['text/plain'] ?? '');
  }
  if (event.type === 'error') {
    const { ename, evalue, traceback = [] } = event.error;
    const text = stripVTControlCharacters(traceback.join('\n'));
    transcript.addLine(text.includes(ename) ? text : `${text}\n${ename}: ${evalue}`.trim());
  }
}

async function bytesOf({ body }: Response): Promise<Buffer> {
  const bytes = await bytesUpTo(READ_BYTES, body);
  if (bytes) return Buffer.from(bytes.buffer);
  throw new PaddockError('too_large', 'The file is over 16 MiB.', 'Read a part of it with run_command.');
}

function readable(bytes: Buffer): string {
  const text = textIn(bytes);
  if (text !== undefined) return text;
  throw new PaddockError(
    'invalid',
    `Its ${bytes.length} bytes are neither text nor an image.`,
    'Look into it with run_code.',
  );
}

export function createMcpServer(workbench: Workbench): McpServer {
  const server = new McpServer(
    { name: 'paddock', version },
    {
      instructions: `These tools share one private Linux sandbox, whose files, variables and processes last for this conversation. Work in ${WORKSPACE_DIRECTORY}.`,
    },
  );

  server.registerTool(
    'run_code',
    {
      description:
        'Runs code in a notebook-like interpreter. Variables and imports are kept between calls. Returns what it prints, the value of its last expression, and any matplotlib figure as an image.',
      inputSchema: {
        code: z.string().min(1),
        language: z.enum(['python', 'javascript', 'typescript']).default('python'),
        timeout: TIMEOUT,
      },
    },
    ({ code, language, timeout }, { signal }) =>
      workbench.use(async ({ execd }, transcript) => {
        signal.throwIfAborted();
        const limit = AbortSignal.timeout(timeout * 1000);
        const stop = AbortSignal.any([signal, limit]);
        let interrupt = (): void => undefined;
        const onEvent = (event: RunEvent): void => {
          if (event.type !== 'init') return record(transcript, event);
          interrupt = (): void => void execd.interruptCode(event.text).catch(() => undefined);
          if (stop.aborted) interrupt();
          else stop.addEventListener('abort', interrupt);
        };
        const { error } = await execd
          .code(language, code, { onEvent, signal: AbortSignal.timeout(timeout * 1000 + INTERRUPT_MS) })
          .finally(() => stop.removeEventListener('abort', interrupt));
        if (error && limit.aborted) transcript.addLine(`[It was interrupted after ${timeout} s.]`);
        return error !== undefined;
      }),
  );

  server.registerTool(
    'run_command',
    {
      description:
        'Runs a shell command, and returns its output and any exit code but 0. The current folder and exported variables are kept between calls. End a command with "&" to leave it running, as for a server.',
      inputSchema: { command: z.string().min(1), timeout: TIMEOUT },
    },
    ({ command, timeout }, { signal }) =>
      workbench.use(async (bench, transcript) => {
        const onEvent = (event: RunEvent): unknown =>
          event.type === 'stdout' && transcript.addLine(event.text?.replace(/\n$/, '') ?? '');
        const { error } = await bench.execd
          .inShell(bench.shellId, { command, timeout: timeout * 1000 }, { onEvent, signal })
          .catch(async (refusal: unknown) => {
            // A pause that keeps only files takes the shell with it.
            if (!(refusal instanceof ApiError && refusal.status === 404)) throw refusal;
            bench.shellId = await bench.execd.openShell(WORKSPACE_DIRECTORY);
            throw new PaddockError(
              'conflict',
              `The shell was lost, so the command was not run. A new one is in ${WORKSPACE_DIRECTORY}.`,
            );
          });
        if (error) transcript.addLine(`[Exit code ${error.evalue}: ${error.traceback?.join('; ')}]`);
        return error !== undefined;
      }),
  );

  server.registerTool(
    'read_file',
    {
      description:
        'Reads a text file, or shows a PNG, JPEG, GIF or WebP image. For a long file, ask for a range of lines.',
      inputSchema: {
        path: PATH,
        first_line: z.number().int().min(1).default(1),
        line_count: z.number().int().min(1).optional(),
      },
      annotations: { readOnlyHint: true },
    },
    ({ path, first_line: first, line_count: count = Infinity }, { signal }) =>
      workbench.use(async ({ execd }, transcript) => {
        const bytes = await bytesOf(await execd.files.read(inWorkspace(path), signal));
        const type = lookup(path) || '';
        if (IMAGE_TYPES.includes(type)) transcript.addImage(bytes.toString('base64'), type);
        else
          transcript.add(
            readable(bytes)
              .split(/(?<=\n)/)
              .slice(first - 1, first - 1 + count)
              .join(''),
          );
        return false;
      }),
  );

  server.registerTool(
    'write_file',
    {
      description: 'Writes a file, replacing any that is there and making the folders that it needs.',
      inputSchema: {
        path: PATH,
        content: z.string(),
        encoding: z.enum(['utf8', 'base64']).default('utf8').describe('How `content` is given'),
      },
      annotations: { idempotentHint: true },
    },
    ({ path, content, encoding }, { signal }) =>
      workbench.use(async ({ execd }, transcript) => {
        if (encoding === 'base64' && !/^[\w+/\s-]*=*\s*$/.test(content))
          throw new PaddockError('invalid', 'content is not base64.');
        const blob = new Blob([Buffer.from(content, encoding)]);
        await execd.files.write(inWorkspace(path), blob, { signal });
        transcript.addLine(`Wrote ${blob.size} bytes to ${inWorkspace(path)}.`);
        return false;
      }),
  );

  server.registerTool(
    'open_port',
    {
      description:
        'Gives a URL at which the user can reach an HTTP or WebSocket server in the sandbox. Start the server first, with run_command. Anyone who has the URL can use it until it expires.',
      inputSchema: {
        port: z.number().int().min(1).max(65_535),
        minutes: z.number().int().min(1).max(1440).default(60).describe('How long the URL works'),
      },
    },
    ({ port, minutes }) =>
      workbench.use(async ({ id }, transcript) => {
        const { url, headers } = await workbench.paddock.sandboxes.endpoint(id, port, {
          expires: new Date(Date.now() + minutes * 60_000),
        });
        transcript.addLine(`${url}/`);
        for (const [name, value] of Object.entries(headers))
          transcript.addLine(`Send the header ${name}: ${value}`);
        return false;
      }),
  );

  return server;
}
