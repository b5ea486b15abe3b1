import { isPlainObject } from './requests/rules';

/** The files, in the edge's assets, that make up the OpenAPI description. */
export const API_DESCRIPTION_FILES = ['openapi.yaml', 'opensandbox.yaml'];

/** Objects are joined member by member, and lists one after the other. */
export function joinDescriptions(first: unknown, second: unknown): unknown {
  if (Array.isArray(first) && Array.isArray(second)) return [...first, ...second];
  if (!isPlainObject(first) || !isPlainObject(second)) return second ?? first;
  const names = Object.keys({ ...first, ...second });
  return Object.fromEntries(names.map((name) => [name, joinDescriptions(first[name], second[name])]));
}
