import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs shell text, which gets the values as its arguments. It stops at the first failure. */
export async function shell(script: string, ...values: (string | number)[]): Promise<string> {
  return (await promisify(execFile)('sh', ['-ec', script, 'sh', ...values.map(String)], { cwd: '/' })).stdout;
}
