import { useSharedServer } from '../support';

const api = useSharedServer();
const FAILED = { status: 'failed', error_code: 'Sandbox.ExecException', return_value: null };
let sessionId: string;

const python = (code: string, fields = {}) => api.python(sessionId, code, fields);

beforeAll(async () => {
  sessionId = await api.createSession();
});

describe('a Python handler', () => {
  it('may be async', async () => {
    const code =
      'import asyncio\nasync def handler(event):\n    await asyncio.sleep(0)\n    return event["n"] + 1';
    expect((await python(code, { event: { n: 1 } })).return_value).toBe(2);
  });

  it('gets an empty object if no event is sent', async () => {
    expect((await python('def handler(event): return event')).return_value).toEqual({});
  });

  it('must exist', async () => {
    expect(await python('x = 1')).toMatchObject({ ...FAILED, stderr: expect.stringContaining('handler') });
  });

  it('runs in /workspace with empty stdin', async () => {
    const result = await python('import os, sys\ndef handler(event): return [os.getcwd(), sys.stdin.read()]');
    expect(result.return_value).toEqual(['/workspace', '']);
  });

  it('imports the current version of a module in the workspace, and leaves no cache as an artifact', async () => {
    const code = 'import shapes\ndef handler(event): return shapes.SIDES';
    await api.upload(sessionId, 'shapes.py', 'SIDES = 3');
    expect(await python(code)).toMatchObject({ return_value: 3, artifacts: [] });
    await api.upload(sessionId, 'shapes.py', 'SIDES = 4');
    expect(await python(code)).toMatchObject({ return_value: 4, artifacts: [] });
  });

  it('inherits no state from the one before', async () => {
    await python('import os, json\ndef handler(event): os.environ["LEFT"] = json.left = "over"');
    const result = await python(
      'import os, json\ndef handler(event): return ["LEFT" in os.environ, hasattr(json, "left")]',
    );
    expect(result.return_value).toEqual([false, false]);
  });

  it('can hand its own functions to multiprocessing', async () => {
    const result = await python(`from multiprocessing import Pool
def square(n): return n * n
def handler(event):
    with Pool(2) as pool: return pool.map(square, [1, 2, 3])`);
    expect(result).toMatchObject({ stderr: '', return_value: [1, 4, 9] });
  });
});

describe('Python that fails', () => {
  it('shows a syntax error at its line', async () => {
    const result = await python('x = 1\ndef handler(event:\n');
    expect(result).toMatchObject({ ...FAILED, stderr: expect.stringMatching(/line 2\b.*SyntaxError/s) });
    expect(result.exit_code).not.toBe(0);
  });

  it("shows a traceback with the user's own lines, and the output so far", async () => {
    const result = await python(`def divide(n):
    return 1 / n

def handler(event):
    print("before")
    return divide(0)`);
    expect(result).toMatchObject({ ...FAILED, stdout: 'before\n' });
    expect(result.stderr).toMatch(
      /Traceback.*line 6, in handler.*line 2, in divide.*1 \/ n.*ZeroDivisionError/s,
    );
  });

  it('keeps its exit code', async () => {
    expect(await python('import sys\ndef handler(event): sys.exit(7)')).toMatchObject({
      ...FAILED,
      exit_code: 7,
    });
  });

  it('is not run again, even if a signal kills it', async () => {
    const result = await python(`import ctypes
def handler(event):
    with open("runs.txt", "a") as runs: runs.write("x")
    ctypes.string_at(0)`);
    expect(result).toMatchObject(FAILED);
    expect((await api.read(`/api/v1/executions/${result.execution_id}`)).retry_count).toBe(0);
    expect(await api.stdoutOf(sessionId, 'cat runs.txt')).toBe('x');
  });
});

describe('Python in script mode', () => {
  it('runs as __main__ and calls no handler', async () => {
    const code = 'def handler(event): print("called")\nif __name__ == "__main__": print("main")';
    expect(await python(code, { mode: 'script' })).toMatchObject({
      status: 'completed',
      stdout: 'main\n',
      return_value: null,
    });
  });

  it('ends as a script does: threads finish, exit hooks run and open files are flushed', async () => {
    const code = `import atexit, threading, time
atexit.register(print, "hook")
threading.Thread(target=lambda: (time.sleep(0.1), print("thread"))).start()
unclosed = open("unclosed.txt", "w")
unclosed.write("flushed")`;
    expect((await python(code, { mode: 'script' })).stdout).toBe('thread\nhook\n');
    expect(String(await api.download(sessionId, 'unclosed.txt'))).toBe('flushed');
  });
});
