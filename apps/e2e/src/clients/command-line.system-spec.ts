import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { spawn as spawnOnTerminal } from '@lydell/node-pty';
import { cleanEnvironment, eventually, freePort, PADDOCK_CLI } from '@paddock/testing';
import { outputOf, sha256 } from '../support';
import { useCommandLine, windows } from './use-command-line';

const { api, cwd, settings, paddock, read, save } = useCommandLine();
const output = (...args: string[]) => outputOf(paddock(args));
const json = async (...args: string[]) => JSON.parse(await output(...args, '--json'));

beforeAll(() => {
  save('plain', windows('#!/bin/sh\necho 42\n'));
  save('job.py', 'print(42)\n');
  mkdirSync(join(cwd, 'data'));
});

function onTerminal(...args: string[]) {
  const env = { ...cleanEnvironment(), NODE_OPTIONS: '', ...settings() };
  const terminal = spawnOnTerminal(process.execPath, [PADDOCK_CLI, ...args], {
    cols: 100,
    rows: 30,
    cwd,
    env,
  });
  let screen = '';
  terminal.onData((text) => (screen += text));
  const exited = new Promise((resolve) => terminal.onExit(({ exitCode }) => resolve(exitCode)));
  return { terminal, exited, shows: (text: string) => eventually(() => expect(screen).toContain(text)) };
}

describe('in a sandbox', () => {
  let id: string;
  beforeAll(async () => void (id = await output('create', '--memory', '512Mi')));

  it('exec passes any bytes, and words as they are', async () => {
    const bytes = randomBytes(20_000_000);
    expect(
      await outputOf(paddock(['exec', id, '--', 'sh', '-c', 'sleep 0.3; sha256sum'], { input: bytes })),
    ).toContain(sha256(bytes));
    expect(await output('exec', id, '--', 'printf', '%s|', "a'b", '$(id)', '')).toBe("a'b|$(id)||");
    expect((await paddock(['exec', id, 'no-such-program'])).code).toBe(127);
  });

  it('exec holds a command back while its output is not read, and loses none of it', async () => {
    const running = paddock([
      'exec',
      id,
      '--',
      'sh',
      '-c',
      'timeout 2 cat /dev/zero; echo $? > ended; echo end',
    ]);
    running.child.stdout.pause();
    await eventually(async () => expect(await output('exec', id, 'cat', 'ended')).toBe('124'));
    running.child.stdout.resume();
    const { stdout } = await running;
    expect([stdout.length < 30e6, stdout.slice(-4)]).toEqual([true, 'end\n']);
  });

  it('output that cannot be written is a failure', () => {
    const env = { ...cleanEnvironment(), ...settings() };
    for (const args of [['ls'], ['exec', id, 'pwd']]) {
      const { status, stderr } = spawnSync(
        'sh',
        ['-c', '"$@" > /dev/full', 'sh', process.execPath, PADDOCK_CLI, ...args],
        { env },
      );
      expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/^paddock: .*no space.*\n$/)]);
    }
  });

  it('cp keeps a private file private, and writes through a link and into a pipe', async () => {
    const modeOf = (path: string) => statSync(join(cwd, path)).mode & 0o777;
    chmodSync(join(cwd, save('key', 'secret')), 0o600);
    chmodSync(join(cwd, save('old', '')), 0o640);
    symlinkSync('old', join(cwd, 'to-old'));
    execFileSync('mkfifo', [join(cwd, 'pipe')]);
    await output('cp', 'key', `${id}:`);
    const [piped] = await Promise.all([
      readFile(join(cwd, 'pipe'), 'utf8'),
      ...['new', 'to-old', 'pipe'].map((target) => output('cp', `${id}:key`, target)),
    ]);
    expect([piped, read('old'), modeOf('old'), modeOf('new')]).toEqual(['secret', 'secret', 0o640, 0o600]);
  });

  it('Ctrl-C ends the command of an exec', async () => {
    const running = paddock(['exec', id, '--', 'sh', '-c', 'echo started; sleep 51']);
    await eventually(() => expect(running.seen.stdout).toBe('started\n'));
    running.child.kill('SIGINT');
    await running;
    expect(await output('exec', id, '--', 'sh', '-c', 'cat /proc/[0-9]*/comm')).not.toContain('sleep');
  });

  it('shell is a terminal that follows our size', async () => {
    const { terminal, exited, shows } = onTerminal('shell', id);
    await shows('#');
    terminal.write('stty size\r');
    await shows('30 100');
    terminal.resize(77, 21);
    terminal.write('for n in $(seq 100); do stty size; sleep 0.1; done\r');
    await shows('21 77');
    terminal.write('\x03');
    await shows('^C');
    terminal.write('exit 7\r');
    expect(await exited).toBe(7);
  });

  it('cp takes a folder there and back, with a bar on a terminal', async () => {
    const large = randomBytes(12_000_000).toString('hex');
    const names = ['a "b"\nc', '$HOME', '${x}', '日本/large', 'run.sh'];
    for (const name of names) save(`tree/${name}`, name.endsWith('large') ? large : name);
    chmodSync(join(cwd, 'tree/run.sh'), 0o755);
    mkdirSync(join(cwd, 'tree/empty'));
    symlinkSync('/etc/passwd', join(cwd, 'tree/link'));
    const { exited, shows } = onTerminal('cp', 'tree', `${id}:/workspace`);
    await shows('of 23 MiB');
    expect(await exited).toBe(0);
    await output('cp', `${id}:/workspace/tree`, 'back');
    expect(readdirSync(join(cwd, 'back'), { recursive: true }).sort()).toEqual(
      [...names, 'empty', '日本'].sort(),
    );
    for (const name of names) expect(sha256(read(`back/${name}`))).toBe(sha256(read(`tree/${name}`)));
    expect(statSync(join(cwd, 'back/run.sh')).mode & 0o100).toBe(0o100);
    await output('cp', `${id}:tree/run.sh`, '.');
    expect(read('run.sh')).toBe('run.sh');
  });

  it('is listed, paused, resumed, saved, forked and removed', async () => {
    expect(await output('ls')).toMatch(
      new RegExp(`^ID +STATUS.*\n${id} +running +paddock/code-interpreter .* in (5\\d|60) min$`),
    );
    expect(await output('pause', id, '--mode', 'Rootfs')).toContain(`${id} is paused (Rootfs)`);
    expect((await json('resume', id)).status.state).toBe('Running');
    const snapshot = await output('snapshot', id, '--name', 'red\x1b[31m');
    expect(await output('snapshots')).toMatch(/red\\u001b\[31m +Ready/);
    const copies = [await output('create', '--snapshot', snapshot), await output('fork', id)];
    for (const copy of copies) expect(await output('exec', copy, 'cat', 'tree/run.sh')).toBe('run.sh');
    expect(await output('events', '--session', id)).toMatch(/session.created.*session.paused/s);
    expect(await paddock(['rm', 'sess_0000000000000000', id, ...copies, snapshot])).toMatchObject({
      code: 1,
      stdout: [id, ...copies, snapshot, ''].join('\n'),
    });
    expect(await json('ls')).toEqual([]);
  });
});

it('logs shows what an entrypoint wrote, and prune takes the living only if told twice', async () => {
  const json = {
    image: { uri: 'paddock/python-basic' },
    resourceLimits: {},
    entrypoint: ['sh', '-c', 'echo last words; exit 1'],
  };
  const { id: dead } = (await api.request('POST', '/v1/sandboxes', { json })).body;
  const session = await output('create', '--template', 'python-basic');
  await eventually(async () => expect((await api.read(`/v1/sandboxes/${dead}`)).status.state).toBe('Failed'));
  expect(await output('logs', dead)).toContain('last words');
  expect(await output('prune')).toBe(dead);
  expect(await output('exec', session, '--', 'id', '-u')).toBe('1000');
  expect(await paddock(['prune', '--all'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--yes'),
  });
  expect(await output('prune', '--all', '--yes')).toBe(session);
});

it('manages templates and pools', async () => {
  expect(
    await output(
      'templates',
      'create',
      save('t.yaml', windows('id: mine\nname: Größe\nimage: paddock/python-basic\n')),
    ),
  ).toBe('mine');
  save('t.json', `\ufeff${(await output('templates', 'show', 'mine')).replace('Größe', 'Grösse')}`);
  await output('templates', 'update', 'mine', 't.json');
  expect(await output('templates', 'ls')).toMatch(/^mine +Grösse /m);
  await output('templates', 'rm', 'mine');
  await output('pools', 'create', 'fast', '--image', 'paddock/python-basic');
  expect((await json('pools', 'resize', 'fast', '--ready', '2')).capacitySpec).toEqual({
    bufferMin: 2,
    bufferMax: 2,
    poolMin: 0,
    poolMax: 100,
  });
  expect(await output('run', 'plain', '--pool', 'fast')).toBe('42');
  await output('pools', 'rm', 'fast');
  expect(await json('pools', 'ls')).toEqual([]);
});

it.each([
  [['run', 'missing.py'], 'missing.py: no such file'],
  [['run', 'data'], 'data: illegal operation on a directory'],
  [['run', 't.yaml'], '--language'],
  [['run', 'job.py', '--file', 'missing.csv'], 'missing.csv: no such file'],
  [['run', 'job.py', '--out', 'job.py'], 'job.py: file already exists'],
  [['run', 'job.py', '--timeout', 'soon'], 'whole number'],
  [['run', 'job.py', '--image', 'paddock/missing'], 'paddock/missing'],
  [['create', '--memory', 'lots'], 'memory'],
  [['exec', '..', 'ls'], 'not a name'],
  [['exec', 'sess_a', 'python3', '--version'], 'unknown option'],
  [['cp', 'a', 'b'], '<id>:<path>'],
  [['templates', 'create', 'plain'], 'must hold one object'],
  [['lss'], 'Did you mean ls'],
])('%j gets a line that names the mistake', async (args, words) => {
  const { code, stdout, stderr } = await paddock(args);
  expect([code, stdout, stderr]).toEqual([1, '', expect.stringContaining(words)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it('cp fetches the files of a session that has ended', async () => {
  const id = await api.createSession();
  await api.stdoutOf(
    id,
    'mkdir -p out/深; echo one > out/深/a; for n in $(seq 201); do echo $n > out/$n; done',
  );
  await api.deleteSession(id);
  await output('cp', `${id}:/workspace`, 'kept');
  await output('cp', `${id.replace('_', '-')}:out/深/a`, 'single');
  expect([readdirSync(join(cwd, 'kept/out')).length, read('kept/out/深/a'), read('single')]).toEqual([
    202,
    'one\n',
    'one\n',
  ]);
  for (const path of ['missing', '/etc/passwd'])
    expect((await paddock(['cp', `${id}:${path}`, '.'])).stderr).toContain('has ended, and has kept no file');
});

it('says which setting is wrong', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  for (const env of [{ PADDOCK_URL: url }, { PADDOCK_URL: 'ftp://x' }, { PADDOCK_API_KEY: 'wrong' }])
    expect((await paddock(['ls'], { env })).stderr).toMatch(
      new RegExp(`^paddock: .*${Object.keys(env)[0]}.\n$`),
    );
  expect(await output('run', '--help')).toContain('Examples:\n  paddock run script.py');
});
