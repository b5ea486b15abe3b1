import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { paddockCommand, useFolder, useOwnServer, type Launch } from '../support';

const KEY = 'a-key-for-the-command-line';

export const windows = (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

/** A server with a key, and a folder to run `paddock` in. */
export function useCommandLine() {
  const { api } = useOwnServer({ PADDOCK_API_KEY: KEY });
  const cwd = useFolder();
  const settings = () => ({ PADDOCK_URL: api.url, PADDOCK_API_KEY: KEY });
  const paddock = (args: string[], options: Launch = {}) =>
    paddockCommand(args, { cwd, ...options, env: { ...settings(), ...options.env } });
  const read = (path: string) => readFileSync(join(cwd, path), 'utf8');
  function save(path: string, content: string | Buffer): string {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content);
    return path;
  }

  return { api, cwd, settings, paddock, read, save };
}
