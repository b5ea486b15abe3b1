import { eventually } from '@paddock/testing';
import { AMPLE_SECONDS, countHostProcesses, expectError, itOnThisHost, useSharedServer } from '../support';

const api = useSharedServer();
let sessionId: string;

const pathsOf = (result: any) => result.artifacts.map(({ path }: any) => path).sort();
const textOf = async (path: string) => String(await api.download(sessionId, path));

beforeAll(async () => {
  sessionId = await api.createSession();
});

describe('files that code writes', () => {
  it('are listed with relative paths, sizes and types, and can be downloaded at once', async () => {
    const { artifacts } = await api.python(
      sessionId,
      `import os
def handler(event):
    os.makedirs("output")
    for path, text in [("/workspace/output/result.csv", "a,b\\n1,2\\n"), ("run.log", "ok"), ("data.json", "{}")]:
        with open(path, "w") as file: file.write(text)`,
    );

    expect(artifacts.sort((first: any, second: any) => first.path.localeCompare(second.path))).toMatchObject([
      { path: 'data.json', size: 2, mime_type: 'application/json', type: 'artifact' },
      { path: 'output/result.csv', size: 8, mime_type: 'text/csv', type: 'output' },
      { path: 'run.log', size: 2, mime_type: 'text/plain', type: 'log' },
    ]);
    expect(await textOf('output/result.csv')).toBe('a,b\n1,2\n');
  });

  it('are artifacts only of the execution that made or changed them', async () => {
    await api.upload(sessionId, 'read.txt', 'read');
    await api.upload(sessionId, 'changed.txt', 'aaa');
    expect(pathsOf(await api.run(sessionId, 'cat read.txt; printf bbb > changed.txt'))).toEqual([
      'changed.txt',
    ]);
    expect(pathsOf(await api.run(sessionId, 'cat changed.txt'))).toEqual([]);
    expect(await textOf('changed.txt')).toBe('bbb');
  });

  it('are noticed when their size and modification time stay the same', async () => {
    await api.stdoutOf(sessionId, 'printf old > dated.txt; touch -d 2020-01-01 dated.txt');
    await api.stdoutOf(sessionId, 'printf new > dated.txt; touch -d 2020-01-01 dated.txt');
    expect(await textOf('dated.txt')).toBe('new');
  });

  it.each([
    ['failed', 'exit 1'],
    ['timeout', 'sleep 30'],
  ])('are saved when the execution ends as %s', async (status, ending) => {
    const result = await api.run(sessionId, `printf partial > ${status}.txt; ${ending}`, {
      timeout: AMPLE_SECONDS,
    });
    expect([result.status, pathsOf(result)]).toEqual([status, [`${status}.txt`]]);
    expect(await textOf(`${status}.txt`)).toBe('partial');
  });

  it('follow deletions and renames, and a file may take the place of a folder', async () => {
    await api.stdoutOf(sessionId, 'mkdir -p moves/swap; cd moves; touch gone swap/inner; printf moved > old');
    await api.stdoutOf(sessionId, 'cd moves; rm -r gone swap; mv old new; printf file > swap');

    expect(await api.paths(sessionId, 'moves')).toEqual(['moves/new', 'moves/swap']);
    expect([await textOf('moves/new'), await textOf('moves/swap')]).toEqual(['moved', 'file']);
    expectError(await api.tryDownload(sessionId, 'moves/gone'), 404, 'Sandbox.FileNotFound');
  });

  it('are listed only if they are regular files', async () => {
    const result = await api.run(
      sessionId,
      'mkdir -p odd/empty; cd odd; mkfifo pipe; touch plain; ln -s plain link',
    );
    expect(pathsOf(result)).toEqual(['odd/plain']);
    expect(await api.paths(sessionId, 'odd')).toEqual(['odd/plain']);
  });

  itOnThisHost('are saved when a session is deleted in the middle of an execution', async () => {
    const ending = await api.createSession();
    await api.submit(ending, `printf unfinished > work.txt; exec -a ${ending} sleep 100`);
    await eventually(async () => expect(countHostProcesses(ending)).toBe(1));
    await api.deleteSession(ending);

    await eventually(async () => expect(String(await api.download(ending, 'work.txt'))).toBe('unfinished'));
    expect(await api.paths(ending)).toEqual(['work.txt']);
  });
});
