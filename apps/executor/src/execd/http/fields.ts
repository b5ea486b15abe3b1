import { badRequest } from './execd-error';

const isText = (value: unknown): value is string => typeof value === 'string';

/** Reads a JSON object by hand: a validation library would double the size of every sandbox's executor. Null counts as left out. */
export class Fields {
  private readonly values: Record<string, unknown>;

  constructor(value: unknown, what = 'The body') {
    if (typeof value !== 'object' || Array.isArray(value)) throw badRequest(`${what} must be a JSON object.`);
    this.values = (value ?? {}) as Record<string, unknown>;
  }

  text(name: string): string | undefined {
    return this.read(name, 'text', isText);
  }

  required(name: string): string {
    const value = this.text(name);
    if (value) return value;
    throw badRequest(`${name} is required, and must not be empty.`);
  }

  flag(name: string): boolean {
    return this.read(name, 'true or false', (value) => typeof value === 'boolean') ?? false;
  }

  wholeNumber(name: string, most = 2 ** 31 - 1): number | undefined {
    const accepts = (value: unknown): value is number =>
      Number.isInteger(value) && Number(value) >= 0 && Number(value) <= most;
    return this.read(name, `a whole number from 0 to ${most}`, accepts);
  }

  texts(name: string): string[] | undefined {
    return this.read(
      name,
      'a list of texts',
      (value): value is string[] => Array.isArray(value) && value.every(isText),
    );
  }

  variables(name: string): Record<string, string> {
    const variables = this.object(name);
    const names = Object.keys(variables.values);
    if (names.some((each) => !/^[^=\0]+$/.test(each)))
      throw badRequest(`${name} has a name that is empty or holds "=".`);
    return Object.fromEntries(names.map((each) => [each, variables.text(each) ?? '']));
  }

  object(name: string): Fields {
    return new Fields(this.values[name] ?? null, name);
  }

  /** For an object whose members are all objects. */
  entries(): [string, Fields][] {
    return Object.keys(this.values).map((name) => [name, this.object(name)]);
  }

  private read<Value>(
    name: string,
    what: string,
    accepts: (value: unknown) => value is Value,
  ): Value | undefined {
    const value = this.values[name] ?? undefined;
    if (value === undefined || accepts(value)) return value;
    throw badRequest(`${name} must be ${what}.`);
  }
}
