import { writeSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { Session, type Runtime } from 'node:inspector';
import { Socket } from 'node:net';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { runInThisContext } from 'node:vm';
import type { KernelMessage } from './kernel/messages';
import { IMPORT_FUNCTION, rewriteImports } from './kernel/rewrite-imports';

const [CELLS, MESSAGES] = [3, 4];
const cells = new Socket({ fd: CELLS, writable: false }).setEncoding('utf8');
const messages = new Socket({ fd: MESSAGES, readable: false });
const inspector = new Session();
const INTERRUPT = Object.assign(new Error('The code was interrupted.'), {
  name: 'KeyboardInterrupt',
  stack: '',
});
const hidden = globalThis as Record<symbol, unknown>;
const [START, VALUE] = [Symbol.for('paddock.start'), Symbol.for('paddock.value')];
let interrupt: (() => void) | undefined;

const lineOf = (message: KernelMessage): string => `${JSON.stringify(message)}\n`;
const send = (message: KernelMessage): void => void messages.write(lineOf(message));

/** The inspector gives a description of a value. This fetches the value itself. */
function valueOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
  const functionDeclaration = 'function (value) { globalThis[Symbol.for("paddock.value")] = value; }';
  inspector.post(
    'Runtime.evaluate',
    { expression: 'globalThis', objectGroup: 'cell' },
    (_error, { result }) =>
      inspector.post('Runtime.callFunctionOn', {
        objectId: result.objectId,
        functionDeclaration,
        arguments: [{ objectId, value, unserializableValue }],
      }),
  );
  return hidden[VALUE];
}

/** V8's own mode for consoles: `await` at the top, `let` and `const` declared anew, and the last expression's value. */
function evaluate(expression: string): Promise<{ value: unknown }> {
  return new Promise((resolve, reject) => {
    interrupt = (): void => reject(INTERRUPT);
    const options = { expression, replMode: true, objectGroup: 'cell' };
    hidden[START] = (): void => {
      // Not through the stream, which an interrupt in the middle would leave stuck.
      writeSync(MESSAGES, lineOf({ type: 'begun' }));
      inspector.post('Runtime.evaluate', options as Runtime.EvaluateParameterType, (error, reply) => {
        if (error) reject(INTERRUPT);
        else if (reply.exceptionDetails) reject(valueOf(reply.result));
        else resolve({ value: valueOf(reply.result) });
      });
    };
    try {
      // Only this can stop a loop that never yields.
      runInThisContext('globalThis[Symbol.for("paddock.start")]()', { breakOnSigint: true });
    } catch {
      reject(INTERRUPT);
    }
  });
}

async function toJavaScript(code: string): Promise<string> {
  if (process.argv[2] !== 'typescript') return code;
  const { transform } = await import('sucrase');
  return transform(code, { transforms: ['typescript'], keepUnusedImports: true, disableESTransforms: true })
    .code;
}

async function run(code: string): Promise<void> {
  try {
    const { value } = await evaluate(`${rewriteImports(await toJavaScript(code))}\n//# sourceURL=cell`);
    if (value !== undefined) send({ type: 'result', data: { 'text/plain': inspect(value) } });
  } catch (thrown) {
    const { name = 'Error', message = inspect(thrown), stack = '' } = Object(thrown) as Partial<Error>;
    const traceback = String(stack)
      .split('\n')
      .filter((line) => line && !/^ +at .*(javascript-kernel|node:|evalmachine)/.test(line));
    send({ type: 'error', ename: String(name), evalue: String(message), traceback });
  }
  interrupt = undefined;
  inspector.post('Runtime.releaseObjectGroup', { objectGroup: 'cell' });
  send({ type: 'done' });
}

const fromHere = createRequire(`${process.cwd()}/`);
Object.assign(globalThis, {
  require: fromHere,
  [IMPORT_FUNCTION]: (name: string) =>
    import(isBuiltin(name) ? name : pathToFileURL(fromHere.resolve(name)).href),
});
inspector.connect();
process.on('SIGINT', () => interrupt?.());
// A timer that throws must not cost the context its variables.
process.on('uncaughtException', (error) => console.error(error));

let received = '';
cells
  .on('end', () => process.exit())
  .on('data', (text: string) => {
    received += text;
    if (!text.endsWith('\0')) return;
    void run(received.slice(0, -1));
    received = '';
  });
send({ type: 'done' });
