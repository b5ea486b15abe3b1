import { tmpdir } from 'node:os';
import { checkHost, findProgram, type HostCheck } from '@paddock/runtime';
import { hostSettings } from './host-settings';

function checkNats(): HostCheck {
  const path = findProgram('nats-server');
  const check = { name: 'nats-server', required: !process.env['PADDOCK_NATS_URL'] };
  return path
    ? { ...check, ok: true, detail: path }
    : { ...check, ok: false, detail: 'Not installed.', remedy: 'Install the package nats-server.' };
}

function describe({ name, ok, required, detail, remedy }: HostCheck): string {
  const failure = required ? 'FAIL' : 'warn';
  return `${(ok ? 'ok' : failure).padEnd(5)} ${name.padEnd(19)} ${detail}${remedy ? `\n${' '.repeat(26)}${remedy}` : ''}`;
}

export async function doctor({ json = false }: { json?: boolean }): Promise<void> {
  const checks = [checkNats(), ...(await checkHost(hostSettings(), tmpdir()))];
  console.log(json ? JSON.stringify(checks, null, 2) : checks.map(describe).join('\n'));
  if (checks.some(({ ok, required }) => required && !ok)) process.exitCode = 1;
}
