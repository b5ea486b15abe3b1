import { PaddockError } from '@paddock/contracts/executor';
import { parse } from 'dotenv';
import { readText } from './read-text';

export interface VariableOptions {
  env?: string[];
  envFile?: string[];
}

const QUOTED_VALUE = /=[ \t]*("(?:\\"|[^"])*"|'[^']*'|`[^`]*`)/g;

/** The parser passes over a line that it does not understand, and a variable would be missing without a word. */
export function parseVariables(text: string, path: string): Record<string, string> {
  const lines = text
    .replace(/^[ \t]*#.*$/gm, '')
    .replace(QUOTED_VALUE, (value) => `=${value.replace(/[^\n]/g, '')}`)
    .split('\n');
  const index = lines.findIndex((line) => !/^\s*((export\s+)?[\w.-]+\s*=.*|#.*)?$/s.test(line));
  if (index >= 0) throw new PaddockError('invalid', `Line ${index + 1} of ${path} is not NAME=value.`);
  return parse(text);
}

/** Later files win, and `--env` wins over all. `--env NAME` takes our own value. */
export async function variablesOf({
  env = [],
  envFile = [],
}: VariableOptions): Promise<Record<string, string>> {
  const variables: Record<string, string> = {};
  for (const path of envFile) Object.assign(variables, parseVariables(await readText(path), path));
  for (const given of env) {
    const [name = '', value = process.env[name]] = given.split(/=(.*)/s);
    if (value === undefined)
      throw new PaddockError('invalid', `--env ${name} has no value, and no such variable is set.`);
    variables[name] = value;
  }
  return variables;
}
