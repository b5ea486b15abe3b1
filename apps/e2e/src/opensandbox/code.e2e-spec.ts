import { eventually } from '@paddock/testing';
import { expectRefusal, expectStatus, useSandbox, useSharedServer } from '../support';

const sandbox = useSandbox(useSharedServer(), { resourceLimits: { memory: '512Mi' } });

async function context(language: string) {
  const { id } = expectStatus(await sandbox().execd('POST', '/code/context', { json: { language } }), 200);
  return { id, run: (code: string) => sandbox().code(code, { id, language }) };
}

describe.each([
  {
    language: 'python',
    set: 'x = 6',
    print: 'print(x * 7)',
    fail: 'missing',
    ename: 'NameError',
    spin: 'open("/tmp/python", "w")\nwhile True: pass',
    pid: 'import os; print(os.getpid())',
    exit: 'import os; os._exit(1)',
  },
  {
    language: 'javascript',
    set: 'const x = 6',
    print: 'console.log(x * 7)',
    fail: 'missing',
    ename: 'ReferenceError',
    spin: 'require("fs").writeFileSync("/tmp/javascript", ""); for (;;);',
    pid: 'console.log(process.pid)',
    exit: 'process.exit(1)',
  },
  {
    language: 'typescript',
    set: 'interface A { n: number }\nconst x: A["n"] = 6',
    print: 'console.log((x as number) * 7)',
    fail: 'let a: = 1',
    ename: 'SyntaxError',
    spin: 'require("fs").writeFileSync("/tmp/typescript", ""); await new Promise<void>(() => {})',
    pid: 'console.log(process.pid)',
    exit: 'process.exit(1)',
  },
  {
    language: 'bash',
    set: 'declare x=6',
    print: 'echo $((x * 7))',
    fail: 'false',
    ename: 'CommandExecError',
    spin: 'touch /tmp/bash; while :; do sleep 1; done',
    pid: 'echo $$',
    exit: 'exit 1',
  },
])('a $language context', ({ language, set, print, fail, ename, spin, pid, exit }) => {
  it('keeps its variables through an interrupt that comes before its interpreter has read the code', async () => {
    const { id, run } = await context(language);
    await run(set);
    const own = (await run(pid)).stdout.join('').trim();
    await sandbox().output(`kill -STOP ${own}`);
    const { url, headers } = await sandbox().endpoint(44772);
    const body = JSON.stringify({
      code: spin.replace(`/tmp/${language}`, '/tmp/early'),
      context: { id, language },
    });
    const begun = await fetch(`${url}/code`, { method: 'POST', headers, body });
    const interrupted = sandbox().execd('DELETE', `/code?id=${id}`);
    await sandbox().output(`sleep 0.2; kill -CONT ${own}`);

    expect(await begun.text()).toContain('KeyboardInterrupt');
    expectStatus(await interrupted, 200);
    expect((await run(print)).stdout.join('')).toBe('42\n');
  });

  it('keeps its variables through an error and an interrupt, and starts afresh when its interpreter dies', async () => {
    const { id, run } = await context(language);
    expect((await run(set)).events.map(({ type }) => type)).toEqual(['init', 'execution_complete']);
    const failed = await run(fail);
    expect([failed.error?.ename, failed.events.at(-1).type]).toEqual([ename, 'execution_complete']);

    const spinning = run(spin);
    await eventually(() => sandbox().output(`test -e /tmp/${language}`));
    expectRefusal(
      await sandbox().execd('POST', '/code', { json: { code: print, context: { id } } }),
      409,
      'SESSION_BUSY',
    );
    expectStatus(await sandbox().execd('DELETE', `/code?id=${id}`), 200);
    expect((await spinning).error?.ename).toBe('KeyboardInterrupt');
    expect((await run(`\ufeff${print}\r\n`)).stdout.join('')).toBe('42\n');

    expect((await run(exit)).error).toMatchObject({
      ename: 'KernelDied',
      evalue: expect.stringContaining('lost'),
    });
    expect((await run(`${set}\n${print}`)).stdout.join('')).toBe('42\n');
  });
});

it.each([
  ['python', 'a = 2\na + 2', '4'],
  ['python', 'import asyncio\nawait asyncio.sleep(0, "late")', "'late'"],
  ['python', '%matplotlib inline\n!echo hi > /tmp/hi\nopen("/tmp/hi").read()', "'hi\\n'"],
  ['javascript', 'let a = 1; ({ a, big: 2n ** 64n })', '{ a: 1, big: 18446744073709551616n }'],
  ['javascript', 'let a = await Promise.resolve(2); a + 2', '4'],
  [
    'javascript',
    'import path, { sep as slash } from "node:path"; export const b = 1; (await import("os")).EOL + path.join("a", "b") + slash',
    "'\\na/b/'",
  ],
  [
    'typescript',
    'import type { X } from "absent"; import * as os from "os"; enum E { A = 4 }; E.A + os.EOL.length',
    '5',
  ],
])('in %s the value of %j is its result', async (language, code, text) => {
  const { results, error } = await sandbox().code(code, { language });
  expect({ results, error }).toEqual({ results: [{ text }] });
});

it('each plot arrives as an image', async () => {
  const { results } = await sandbox().code(
    'import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show()\nprint("between")\nplt.bar([1], [2]);',
    { language: 'python' },
  );
  expect(
    results.map((result) => Buffer.from(result['image/png'], 'base64').toString('latin1', 1, 4)),
  ).toEqual(['PNG', 'PNG']);
});

it("a traceback shows the cell's lines and none of ours", async () => {
  const { error } = await sandbox().code('def f():\n    return 1 / 0\nf()', { language: 'python' });
  expect(error?.traceback.join('\n')).toMatch(/^Traceback.*return 1 \/ 0.*ZeroDivisionError/s);
  expect(error?.traceback.join()).not.toContain('kernel');
});

it('contexts are apart from each other, and are listed and deleted', async () => {
  const [first, second] = [await context('python'), await context('python')];
  await first.run('only_here = 1');
  expect((await second.run('only_here')).error?.ename).toBe('NameError');
  const listed = async (query = '') =>
    expectStatus(await sandbox().execd('GET', `/code/contexts${query}`), 200).map(({ id }) => id);
  expect(await listed('?language=python')).toEqual(expect.arrayContaining([first.id, second.id]));
  expectStatus(await sandbox().execd('DELETE', `/code/contexts/${first.id}`), 200);
  expectRefusal(await sandbox().execd('GET', `/code/contexts/${first.id}`), 404, 'CONTEXT_NOT_FOUND');
  expectStatus(await sandbox().execd('DELETE', '/code/contexts?language=python'), 200);
  expect([await listed('?language=python'), (await listed()).length > 0]).toEqual([[], true]);
});

it('another language runs on its Jupyter kernel, and one that has none gets a clear error', async () => {
  const spec = {
    argv: ['python3', '-m', 'ipykernel_launcher', '-f', '{connection_file}'],
    display_name: 'Other',
    language: 'other',
  };
  await sandbox().output(
    `mkdir -p /usr/local/share/jupyter/kernels/other && echo '${JSON.stringify(spec)}' > /usr/local/share/jupyter/kernels/other/kernel.json`,
  );
  const { run } = await context('other');
  await run('x = 6');
  expect(await run('print("hi"); get_ipython() and x * 7')).toMatchObject({
    results: [{ text: '42' }],
    stdout: [expect.stringContaining('hi')],
  });
  expectRefusal(
    await sandbox().execd('POST', '/code/context', { json: { language: 'java' } }),
    400,
    'NOT_SUPPORTED',
    'no Jupyter kernel',
  );
});

it('a result that is too large is an error, and costs no variables', async () => {
  const { run } = await context('python');
  expect((await run('x = 6\n"a" * (33 << 20)')).error?.ename).toBe('ResultTooLarge');
  expect((await run('x')).results).toEqual([{ text: '6' }]);
});
