import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '@paddock/testing';
import {
  AMPLE_SECONDS,
  commandLineOf,
  containerPids,
  countOpenFiles,
  expectRefusal,
  expectStatus,
  offKubernetes,
  openRequest,
  parseRun,
  privateMemoryMib,
  responseTo,
  SANDBOX,
  SandboxClient,
  useSandbox,
  useSharedServer,
} from '../support';

const api = useSharedServer();
const AWKWARD = `a b "c" 'd' $HOME\nnext`;
const sandbox = useSandbox(api, { resourceLimits: { memory: '256Mi', pids: '100' }, env: { AWKWARD } });
const executor = async () =>
  containerPids((await api.session(sandbox().id)).container_id).find((pid) =>
    commandLineOf(pid).includes('paddock-executor'),
  )!;

describe('output', () => {
  it.each([
    ['printf abc', ['abc']],
    ["printf 'x\\n\\n\\ny\\n'", ['x', '\n', '\n', 'y']],
    ["printf 'a\\377b 数据\\r\\n' > /dev/stdout", ['a\ufffdb 数据']],
    ['true', []],
  ])('of %s arrives, and the body ends with the last event', async (command, stdout) => {
    const run = await sandbox().run(command);
    expect(run.stdout).toEqual(stdout);
    expect([run.events[0], run.events.at(-1)]).toEqual([
      { type: 'init', text: expect.stringMatching(/^[0-9a-f]{32}$/), timestamp: expect.any(Number) },
      { type: 'execution_complete', execution_time: expect.any(Number), timestamp: expect.any(Number) },
    ]);
  });

  it("holds no character that Python's reader takes for a line break", async () => {
    const reply = await sandbox().execd('POST', '/command', {
      json: { command: "printf 'a\u2028b\u0085c'" },
    });
    expect(reply.text).toContain('"a\\u2028b\\u0085c"');
  });

  it('is whole and in order when there is much of it', async () => {
    const { stdout, stderr } = await sandbox().run('seq 100000; echo last >&2');
    expect([stdout.length, stdout.every((line, index) => line === String(index + 1)), stderr]).toEqual([
      100_000,
      true,
      ['last'],
    ]);
  });

  it('that Python did not flush is there after a timeout', async () => {
    const { stdout, error } = await sandbox().run(
      `python3 -c 'import time; print("started"); time.sleep(30)'`,
      { timeout: AMPLE_SECONDS * 1000 },
    );
    expect([stdout, error]).toEqual([
      ['started'],
      {
        ename: 'CommandExecError',
        evalue: '-1',
        traceback: ['signal: killed', expect.stringContaining('timeout')],
      },
    ]);
  });

  it('that is read slowly holds its writer up, and is not piled up on the way', async () => {
    const { url, headers } = await sandbox().endpoint(44772);
    const request = openRequest(url.origin, 'POST', `${url.pathname}/command`, { headers });
    const response = await responseTo(
      request.end(JSON.stringify({ command: 'echo $$ > /tmp/writer; exec yes', timeout: 60_000 })),
    );
    await once(response, 'readable');
    const written = async () =>
      Number(await sandbox().output(`awk '/wchar/ { print $2 }' /proc/$(cat /tmp/writer)/io`));
    const stalledAt = await eventually(async () => {
      const before = await written();
      await sleep(300);
      expect(await written()).toBe(before);
      return before;
    });
    // Each line of two bytes is an event of about sixty.
    expect(stalledAt).toBeLessThan(2 ** 21);
    request.destroy();
    await eventually(async () => expect(await written()).toBeGreaterThan(stalledAt));
    await sandbox().output('kill $(cat /tmp/writer)');
  });
});

describe('a command', () => {
  it('returns while its background child lives on, and that child can still write', async () => {
    const pid = await sandbox().output('(sleep 0.3; echo late; touch /tmp/wrote; sleep 30) & echo $!');
    await eventually(() => sandbox().output(`test -e /tmp/wrote && kill ${pid}`));
  });

  it('takes its children with it at a timeout', async () => {
    const { error } = await sandbox().run('(exec -a doomed sleep 60; touch late) & wait', { timeout: 300 });
    expect(error?.evalue).toBe('-1');
    await eventually(async () =>
      expect(
        await sandbox().output('cat /proc/[0-9]*/cmdline | tr "\\0" "\\n" | grep -cx "doo[m]ed" || true'),
      ).toBe('0'),
    );
  });

  it('runs when it is longer than one argument may be', async () => {
    expect(await sandbox().output(`text=${'x'.repeat(300_000)}; echo \${#text}`)).toBe('300000');
  });

  it.each([[{ command: 'no-such-program' }], [{ argv: ['no-such-program'] }]])(
    '%j exits with 127 and says why',
    async (fields) => {
      const { error, stderr, events } = await sandbox().run(undefined, fields);
      expect([error?.evalue, stderr.join(), events.at(-1).type]).toEqual([
        '127',
        expect.stringContaining('no-such-program'),
        'error',
      ]);
    },
  );

  it('sees a variable as it was given, in every language', async () => {
    const base64 = Buffer.from(AWKWARD).toString('base64');
    const commands = [
      'printf %s "$AWKWARD"',
      `python3 -c 'import os; print(os.environ["AWKWARD"], end="")'`,
      `node -e 'process.stdout.write(process.env.AWKWARD)'`,
    ];
    for (const command of commands) expect(await sandbox().output(`${command} | base64`)).toBe(base64);
    expect((await sandbox().run(undefined, { argv: ['printf', '%s', '$HOME; *'] })).stdout).toEqual([
      '$HOME; *',
    ]);
  });

  it('takes its folder, user and variables from the request, over those of EXECD_ENVS', async () => {
    await sandbox().output(`printf 'A=file\\nB=file\\n' >> $EXECD_ENVS`);
    const fields = { cwd: '$WHERE', envs: { B: 'request', WHERE: '/tmp' }, uid: 1000 };
    expect(await sandbox().output('echo $PWD $A $B $(id -u) $(id -g) > /dev/stdout', fields)).toBe(
      '/tmp file request 1000 1000',
    );
  });

  it('that fills the memory is reported as out of memory, and the next works', async () => {
    expect(
      await sandbox().output(
        'cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes 2>/dev/null || true',
      ),
    ).toBe(String(2 ** 28));
    const { error } = await sandbox().run(`python3 -c 'x = b"x" * 2**30'`);
    expect(error?.traceback.join()).toContain('out of memory');
    expect(await sandbox().output('echo next')).toBe('next');
  });

  it('in the background has a status and a log, and can be interrupted', async () => {
    const { events } = await sandbox().run('echo one; echo twö >&2; sleep 60', { background: true });
    expect(events.map(({ type }) => type)).toEqual(['init', 'execution_complete']);
    const id = events[0].text;
    await eventually(async () =>
      expect((await sandbox().execd('GET', `/command/${id}/logs`)).text).toBe('one\ntwö\n'),
    );
    const rest = await sandbox().execd('GET', `/command/${id}/logs?cursor=4`);
    expect([rest.text, rest.headers['execd-commands-tail-cursor']]).toEqual(['twö\n', '9']);
    expect((await sandbox().execd('GET', `/command/status/${id}`)).body).toMatchObject({
      running: true,
      content: expect.stringContaining('sleep 60'),
    });
    expect((await sandbox().execd('DELETE', `/command?id=${id}`)).headers['content-length']).toBe('0');
    expect((await sandbox().execd('GET', `/command/status/${id}`)).body).toMatchObject({
      running: false,
      exit_code: -1,
      error: expect.stringContaining('interrupted'),
    });
  });

  it("run 1,000 times leaves no file, and the executor's memory and descriptors level", async () => {
    const pid = await executor();
    const times = (count: number) =>
      Promise.all(
        [1, 2, 3, 4].map(async () => {
          for (let round = 0; round < count / 4; round += 1) await sandbox().output('true');
        }),
      );
    const files = () => sandbox().output('find /tmp /.paddock/run | wc -l').then(Number);
    await times(200);
    const before = { memory: privateMemoryMib(pid), open: countOpenFiles(pid), files: await files() };
    await times(800);
    expect(privateMemoryMib(pid)).toBeLessThan(before.memory + 30);
    expect(countOpenFiles(pid)).toBeLessThan(before.open + 10);
    expect(await files()).toBeLessThan(before.files + 10);
  }, 120_000);

  it.each([
    {},
    { command: ' ' },
    { command: 'a', argv: ['b'] },
    { command: 'a', cwd: '/absent' },
    { command: 'a', timeout: -1 },
    { command: 'a', gid: 1 },
    { command: 'a\0' },
  ])('%j is refused', async (json) => {
    expectRefusal(await sandbox().execd('POST', '/command', { json }), 400, 'INVALID_REQUEST_BODY');
  });
});

it('a shell session keeps its folder and exported variables, through an exit and a timeout', async () => {
  const { session_id: id } = expectStatus(
    await sandbox().execd('POST', '/session', { json: { cwd: '/made/here' } }),
    200,
  );
  const run = async (command: string, fields = {}) =>
    parseRun(await sandbox().execd('POST', `/session/${id}/run`, { json: { command, ...fields } }));
  expect((await run(`pwd; export KEPT='it'"'"'s'; cd /tmp; sleep 30 &`)).stdout).toEqual(['/made/here']);
  expect((await run('cd /; exit 4')).error?.evalue).toBe('4');
  expect((await run('sleep 30', { timeout: 100 })).error?.evalue).toBe('-1');
  expect((await run('echo $KEPT $PWD; echo; echo err >&2')).stdout).toEqual(["it's /tmp", '\n', 'err']);
  expectStatus(await sandbox().execd('DELETE', `/session/${id}`), 200);
  expectRefusal(await sandbox().execd('DELETE', `/session/${id}`), 404, 'CONTEXT_NOT_FOUND');
});

describe("the sandbox's root", () => {
  it('can change its own files and users, and nothing of the kit, the host or its limits', async () => {
    const attempts = [
      'touch /.paddock/kit/x',
      'touch /usr/bin/x',
      'mount -t tmpfs x /mnt',
      'unshare -U true',
      'mknod /disk b 7 0',
      'echo 1 > /proc/sys/vm/overcommit_memory',
      'for f in /sys/fs/cgroup/pids.max /sys/fs/cgroup/pids/pids.max; do test -e $f && echo max > $f && exit; done; false',
      `ls ${process.cwd()}`,
    ];
    expect(
      await sandbox().output(
        attempts.map((each) => `(${each}) 2>/dev/null && echo '${each}'`).join('; ') + '; true',
      ),
    ).toBe('');
    expect(
      await sandbox().output(
        'echo x > /usr/local/bin/mine; echo y >> /etc/hosts; chown 1000 /usr/local/bin/mine; stat -c %U /usr/local/bin/mine',
      ),
    ).toBe('sandbox');
  });

  it('does not end the sandbox by tidying up', async () => {
    await sandbox().output('rm -rf /tmp/* /tmp/.[a-z]*; kill -TERM 1 $PPID');
    expect(await sandbox().output('echo alive')).toBe('alive');
  });

  offKubernetes.it('is held to a disk limit, or is refused one', async () => {
    const reply = await api.post('/v1/sandboxes', { ...SANDBOX, resourceLimits: { disk: '32Mi' } });
    if (!(await api.health()).limits.sandbox_disk.enforced) {
      expect((await sandbox().describe()).status.message).toContain('disk limit is not enforced');
      return expectRefusal(reply, 400, 'SANDBOX::INVALID_PARAMETER', 'disk limit');
    }
    const { stderr } = await new SandboxClient(api, expectStatus(reply, 202).id).run(
      'head -c 64M /dev/zero > /etc/large',
    );
    expect(stderr.join()).toContain('No space left');
  });
});
