import { Module, createRequire, register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';

type Handler = (event: unknown) => unknown;

interface Exports {
  handler?: unknown;
  default?: unknown;
}

const FILE_NAME = '/workspace/[code]';
/** Appended, so that the code's own line numbers stay as they are. */
const DECLARED_HANDLER = "typeof handler === 'function' ? handler : undefined";

/** Runs the code, as CommonJS if it is that and otherwise as an ES module. Returns its handler, if it has one. */
export async function loadCode(code: string, hooksFile: string): Promise<Handler | undefined> {
  const candidates = isCommonJs(code) ? runCommonJs(code) : await runEsModule(code, hooksFile);
  return candidates.find((candidate): candidate is Handler => typeof candidate === 'function');
}

function isCommonJs(code: string): boolean {
  try {
    compileFunction(code, ['exports', 'require', 'module', '__filename', '__dirname'], {
      filename: FILE_NAME,
    });
    return true;
  } catch (error) {
    // Node says where a syntax error is only for CommonJS, so this one is kept unless a module is likely.
    if (/\b(import|export|await)\b/.test(code) || /already been declared/.test((error as Error).message))
      return false;
    throw error;
  }
}

function runCommonJs(code: string): unknown[] {
  const module = new Module(FILE_NAME) as Module & { _compile(source: string, name: string): unknown };
  module.filename = FILE_NAME;
  module.paths = ['/workspace/node_modules'];
  const declared = module._compile(`${code}\n;return ${DECLARED_HANDLER};`, FILE_NAME);
  return [(module.exports as Exports | null)?.handler, declared, module.exports];
}

async function runEsModule(code: string, hooksFile: string): Promise<unknown[]> {
  const url = pathToFileURL(`${FILE_NAME}.mjs`).href;
  register(pathToFileURL(hooksFile), {
    data: { url, source: `${code}\n;export const __declared = ${DECLARED_HANDLER};` },
  });
  // Agents mix the two styles, as in a script that has both `require` and a top-level `await`.
  const module = { exports: {} as Exports };
  Object.assign(globalThis, { require: createRequire(FILE_NAME), module, exports: module.exports });
  const exported = (await import(url)) as Exports & { __declared?: unknown };
  return [exported.handler, exported.__declared, exported.default, module.exports.handler];
}
