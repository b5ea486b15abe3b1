import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { KIT, KIT_DIRECTORY, type Assignment, type Job, type Language } from '@paddock/contracts/executor';
import { imageDefaults } from '../machine/image-defaults';
import { channelKey } from '../pod/in-pod';

/** How a language's process starts, and how it is then given its job. */
export interface Interpreter {
  command: string[];
  /** More options for bubblewrap. */
  options: string[];
  /** What to write to descriptor 3 and, if that is no result channel, to descriptor 4. */
  input(job: Job): [string, string?];
}

const SCRIPT_FILE = '/tmp/.paddock/script.sh';
export const EVENT_FILE = '/tmp/.paddock/event.json';
export const SEARCH_PATH = `${process.env['PATH']}:${KIT_DIRECTORY}/${KIT.commands}`;

const AWAIT_SCRIPT = `read -r _ <&3; exec "$0" ${SCRIPT_FILE} 3<&- 4<&-`;

let pythonRunner: string | undefined;

/** By the image's own `PATH`, so that a session's variables cannot break the start. One that is missing exits 127. */
function findInImage(...names: [string, ...string[]]): string {
  return (
    names.flatMap((name) => SEARCH_PATH.split(':').map((folder) => join(folder, name))).find(existsSync) ??
    names[0]
  );
}

function withoutByteOrderMark(code: string): string {
  return code.replace(/^\ufeff/, '');
}

/** Neither code nor JSON text can hold a NUL. */
function runnerInput({ mode, code, event_json }: Job): [string] {
  return [[mode, withoutByteOrderMark(code), event_json].join('\0')];
}

/** A script whose first line ends in CRLF was saved that way. In any other, a CR is the author's own. */
function shellInput({ code, event_json }: Job): [string, string] {
  const script = withoutByteOrderMark(code);
  return [/^[^\n]*\r\n/.test(script) ? script.replaceAll('\r\n', '\n') : script, event_json];
}

/** With no bubblewrap to make the files, we do, and the end of descriptor 3 says that they are there. */
function writeShellInput(job: Job): [string, string] {
  const [script, event] = shellInput(job);
  rmSync(dirname(SCRIPT_FILE), { recursive: true, force: true });
  mkdirSync(dirname(SCRIPT_FILE));
  writeFileSync(SCRIPT_FILE, script);
  writeFileSync(EVENT_FILE, event);
  return ['', ''];
}

export function interpreterFor(
  language: Language,
  { preload_modules }: Assignment,
  find = findInImage,
): Interpreter {
  switch (language) {
    case 'python':
      pythonRunner ??= readFileSync(join(__dirname, 'assets/python-runner.py'), 'utf8');
      return {
        command: [find('python3', 'python'), '-c', pythonRunner, ...preload_modules],
        options: [],
        input: runnerInput,
      };
    case 'javascript':
      return {
        command: [find('node'), '--v8-pool-size=1', join(__dirname, 'javascript-runner.js')],
        options: [],
        input: runnerInput,
      };
    case 'shell':
      if (channelKey && !imageDefaults)
        return {
          command: [find('bash', 'sh'), '-c', AWAIT_SCRIPT, find('bash', 'sh')],
          options: [],
          input: writeShellInput,
        };
      // bubblewrap itself waits on the two descriptors. A file has no size limit, as an argument would.
      return {
        command: [find('bash', 'sh'), SCRIPT_FILE],
        options: ['--file', '3', SCRIPT_FILE, '--file', '4', EVENT_FILE],
        input: shellInput,
      };
  }
}
