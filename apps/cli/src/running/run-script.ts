import { mkdir } from 'node:fs/promises';
import { basename, extname, isAbsolute, posix, relative, resolve } from 'node:path';
import { Paddock } from '@paddock/client';
import { PaddockError, WORKSPACE_DIRECTORY } from '@paddock/contracts/executor';
import { toNewSandbox, type SandboxOptions } from '../commands/options';
import { planUpload, upload, type Upload } from '../copying/upload';
import { readText } from '../input/read-text';
import { interruption } from '../interruption';
import { note } from '../output/print';
import { attach, commandLine } from './attach';
import { Lease } from './lease';
import { watchOutputs } from './outputs';

export const INTERPRETERS = {
  python: 'python3 -B -u',
  javascript: 'node',
  shell: '"$(command -v bash || echo sh)"',
};

type Language = keyof typeof INTERPRETERS;

const BY_EXTENSION: Record<string, Language> = {
  '.py': 'python',
  '.js': 'javascript',
  '.mjs': 'javascript',
  '.cjs': 'javascript',
  '.sh': 'shell',
  '.bash': 'shell',
};

/** As `timeout` has it. */
const TIMED_OUT = 124;

interface RunOptions extends SandboxOptions {
  file?: string[];
  out?: string;
  language?: Language;
  timeout?: number;
}

function interpreterOf(
  script: string,
  code: string,
  language = BY_EXTENSION[extname(script).toLowerCase()],
): string {
  if (language) return INTERPRETERS[language];
  if (code.startsWith('#!')) return '';
  throw new PaddockError(
    'invalid',
    `Neither its name nor a #! line tells the language of ${script}.`,
    'Add --language.',
  );
}

/** A path below our own folder is kept, so that a script finds `data/a.csv` in the sandbox as it does here. */
function placeOf(path: string): string {
  const below = relative('.', path);
  return posix.join(
    WORKSPACE_DIRECTORY,
    below.split('/')[0] === '..' || isAbsolute(below) ? basename(resolve(path)) : below,
  );
}

async function planInputs(paths: string[]): Promise<Upload[]> {
  const inputs = (await Promise.all(paths.map((path) => planUpload(path, placeOf(path))))).flat();
  const sources = new Map<string, string>();
  for (const { local, remote } of inputs.filter(({ stats }) => stats.isFile())) {
    const other = sources.get(remote) ?? local;
    if (resolve(other) !== resolve(local))
      throw new PaddockError(
        'invalid',
        `${other} and ${local} would both be ${remote}.`,
        'Run it from a folder above both.',
      );
    sources.set(remote, local);
  }
  return inputs;
}

export async function runScript(script: string, args: string[], options: RunOptions): Promise<void> {
  const { out, timeout } = options;
  const code = await readText(script);
  const interpreter = interpreterOf(script, code, options.language);
  const place = placeOf(script === '-' ? 'script' : script);
  const inputs = await planInputs(options.file ?? []);
  const request = await toNewSandbox(options);
  const lease = new Lease(new Paddock());
  if (out) await mkdir(out, { recursive: true });

  const signal = interruption();
  try {
    const { execd, notice } = await lease.take(request, signal);
    if (notice) note(`paddock: ${notice}`);
    await upload(execd, inputs, signal);
    await execd.files.write(place, code, { mode: 755, signal });
    const saveOutputs = out ? await watchOutputs(execd, { out, namesake: placeOf(out) }, signal) : undefined;

    const limit = timeout ? AbortSignal.timeout(timeout * 1000) : undefined;
    const command = `exec ${interpreter} ${commandLine([place, ...args])}`;
    process.exitCode = await attach(
      execd,
      { command, cwd: WORKSPACE_DIRECTORY },
      limit ? AbortSignal.any([signal, limit]) : signal,
    ).catch((error: unknown) => {
      if (!limit?.aborted) throw error;
      note(`paddock: The script was stopped after ${timeout} s.`);
      return TIMED_OUT;
    });
    await saveOutputs?.();
  } finally {
    await lease.release();
  }
}
