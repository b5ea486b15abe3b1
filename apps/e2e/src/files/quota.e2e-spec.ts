import { expectStatus, expectTooLarge, useOwnServer } from '../support';

const MIB = 1024 * 1024;

const { api } = useOwnServer({ PADDOCK_SESSION_MIN_DISK: '32Mi' });
const newSession = () => api.createSession({ resources: { disk: '64Mi' } });
const mebibytes = (count: number) => Buffer.alloc(count * MIB, 'x');

describe('a session with 64 MiB of disk', () => {
  it('refuses the upload that would not fit, keeps none of it, and takes it once there is room', async () => {
    const sessionId = await newSession();
    await api.upload(sessionId, 'first.bin', mebibytes(35));

    expectTooLarge(await api.tryUpload(sessionId, 'second.bin', mebibytes(35)), /disk|quota/i);
    expect(await api.paths(sessionId)).toEqual(['first.bin']);
    expect(await api.stdoutOf(sessionId, 'ls -A; rm first.bin')).toBe('first.bin\n');

    expectStatus(await api.tryUpload(sessionId, 'second.bin', mebibytes(35)), 200);
  });

  it('counts what code wrote', async () => {
    const sessionId = await newSession();
    await api.stdoutOf(sessionId, `head -c ${35 * MIB} /dev/zero > written.bin`);
    expectTooLarge(await api.tryUpload(sessionId, 'upload.bin', mebibytes(35)), /disk|quota/i);
  });

  it('counts a replaced file once', async () => {
    const sessionId = await newSession();
    for (let round = 0; round < 5; round++) await api.upload(sessionId, 'same.bin', mebibytes(15));
    expect(await api.paths(sessionId)).toEqual(['same.bin']);
  });

  it('is not overfilled by uploads that arrive together', async () => {
    const sessionId = await newSession();
    const names = ['a.bin', 'b.bin', 'c.bin'];
    const replies = await Promise.all(names.map((name) => api.tryUpload(sessionId, name, mebibytes(35))));

    expect(replies.map(({ status }) => status).sort()).toEqual([200, 413, 413]);
    expect(await api.paths(sessionId)).toEqual([replies.find(({ status }) => status === 200)!.body.path]);
  });

  it('does not store a sparse file that is larger than the disk, and says so', async () => {
    const sessionId = await newSession();
    const result = await api.run(sessionId, 'truncate -s 100M sparse.bin; printf small > small.txt');
    expect(result.stderr).toContain('sparse.bin');
    expect(await api.paths(sessionId)).toEqual(['small.txt']);
  });
});
