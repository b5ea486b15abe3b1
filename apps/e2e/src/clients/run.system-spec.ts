import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '@paddock/testing';
import { outputOf } from '../support';
import { useCommandLine, windows } from './use-command-line';

const { api, cwd, paddock, read, save } = useCommandLine();
const live = async () => (await api.read('/v1/sandboxes')).items.map(({ id }) => id);

describe('paddock run', () => {
  afterEach(async () => expect(await live()).toEqual([]));

  it('takes files in, brings new ones out, keeps the two streams apart and exits as the script did', async () => {
    save('data/städte.csv', 'Oslo\n');
    const script = `import os, sys
print(open("data/städte.csv").read().strip(), sys.argv[1:], os.environ["A"], os.environ["B"], sys.stdin.read())
open("made.txt", "w").write("1"); open("results/inner.txt", "w").write("2"); os.symlink("/etc/passwd", "link")
print("oh", end="", file=sys.stderr); sys.exit(3)
`;
    const args = [
      'run',
      save('job.py', windows(script)),
      '--file',
      'data',
      '--out',
      'results/',
      '--env-file',
      save('.env', windows('A=é\nB=file\n')),
      '-e',
      'B=flag',
    ];
    expect(await paddock([...args, '--', "it's $HOME", '-x'], { input: 'typed' })).toMatchObject({
      code: 3,
      stdout: `Oslo ["it's $HOME", '-x'] é flag typed\n`,
      stderr: expect.stringMatching(/oh.*Left out \/workspace\/link.*Saved 2 files/s),
    });
    expect(readdirSync(join(cwd, 'results'))).toEqual(['inner.txt', 'made.txt']);
  });

  it.each([
    [['a b.sh'], 'x=6\necho $((x * 7))\n'],
    [['a.mjs'], 'console.log(await 42)\n'],
    [['plain'], '#!/bin/sh\necho 42\n'],
    [['-', '--language', 'python'], 'print(42)\n'],
  ])('runs %j as Windows saved it', async ([name, ...rest], code) => {
    if (name !== '-') save(name, windows(code));
    expect(await outputOf(paddock(['run', name, ...rest], { input: windows(code) }))).toBe('42');
  });

  it('keeps the path of an input below our folder, and saves the other files when one cannot be', async () => {
    mkdirSync(join(cwd, 'kept/a'), { recursive: true });
    const args = ['--file', join(cwd, 'data/städte.csv'), '--out', 'kept'];
    expect(await paddock(['run', save('two.sh', 'touch a; cp data/städte.csv b'), ...args])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/kept\/a: .*Saved 1 file/s),
    });
    expect(read('kept/b')).toBe('Oslo\n');
  });

  it('saves what it can of a workspace with too many entries', async () => {
    const script = save('many.sh', 'touch top some/result; mkdir many; cd many; seq 50001 | xargs touch');
    expect(await paddock(['run', script, '--out', 'some'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('too many entries'),
    });
    expect(readdirSync(join(cwd, 'some'))).toEqual(['result', 'top']);
  });

  it('refuses two inputs that would have one name', async () => {
    const files = ['jan', 'feb'].flatMap((month) => ['--file', `../${save(`${month}/a.csv`, month)}`]);
    const { stderr } = await paddock(['run', '../two.sh', ...files], { cwd: join(cwd, 'data') });
    expect(stderr).toContain('would both be /workspace/a.csv');
  });

  it('streams output while the script runs, and leaves nothing after Ctrl-C', async () => {
    const running = paddock(['run', save('wait.sh', 'echo started; sleep 50')]);
    await eventually(() => expect(running.seen.stdout).toBe('started\n'));
    running.child.kill('SIGINT');
    expect((await running).code).toBe(130);
  });

  it('leaves nothing after a Ctrl-C while its sandbox starts', async () => {
    const events = paddock(['events', '--follow', '--json', '--tail', '1']);
    await eventually(() => expect(events.seen.stdout).not.toBe(''));
    const running = paddock(['run', 'wait.sh']);
    events.child.stdout.on(
      'data',
      (text) => text.includes('session.created') && running.child.kill('SIGINT'),
    );
    expect((await running).code).toBe(130);
    events.child.kill('SIGINT');
    expect(await events).toMatchObject({ code: 130, stderr: '' });
  });

  it('stops at its timeout, and when nobody reads its output', async () => {
    expect(await paddock(['run', 'wait.sh', '--timeout', '1'])).toMatchObject({
      code: 124,
      stderr: expect.stringContaining('after 1 s'),
    });
    const running = paddock(['run', save('count.sh', 'for n in $(seq 500); do echo $n; sleep 0.1; done')]);
    running.child.stdout.once('data', () => running.child.stdout.destroy());
    expect((await running).code).toBe(141);
  });
});
