import { createHash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { API_DESCRIPTION_FILES, joinDescriptions } from '@paddock/contracts';
import Ajv from 'ajv/dist/2020';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';
import type { Reply } from './exchange';

export const REPOSITORY = join(__dirname, '../../../..');

/** Every test file needs it, and parsing YAML would be most of what a short one costs. */
function readDescription(): any {
  const texts = API_DESCRIPTION_FILES.map((name) =>
    readFileSync(join(REPOSITORY, 'apps/api/assets', name), 'utf8'),
  );
  const cached = join(
    REPOSITORY,
    '.cache',
    `openapi-${createHash('sha256').update(texts.join()).digest('hex')}.json`,
  );
  if (!existsSync(cached)) {
    writeFileSync(
      `${cached}.${process.pid}`,
      JSON.stringify(texts.map((text) => parse(text)).reduce(joinDescriptions)),
    );
    renameSync(`${cached}.${process.pid}`, cached);
  }
  return JSON.parse(readFileSync(cached, 'utf8'));
}

export const openApi = readDescription();

export interface Operation {
  id: string;
  method: string;
  path: string;
  /** Where its definition is in the document. */
  pointer: string;
  statuses: number[];
}

const ajv = new Ajv({
  allErrors: true,
  allowUnionTypes: true,
  strictTypes: false,
  validateSchema: false,
  code: { optimize: false },
});
addFormats(ajv);
ajv.addVocabulary(Object.keys(openApi));
ajv.addSchema(openApi, 'openapi');

function pointerTo(parent: string, ...names: (string | number)[]): string {
  const escape = (name: string | number) => String(name).replaceAll('~', '~0').replaceAll('/', '~1');
  return [parent, ...names.map(escape)].join('/');
}

/** The part of the document at a pointer, and where it really is if that part is a reference. */
export function resolve(pointer: string): { pointer: string; value: any } {
  const value = pointer
    .split('/')
    .slice(1)
    .reduce((parent, name) => parent?.[name.replaceAll('~1', '/').replaceAll('~0', '~')], openApi);
  return value?.$ref ? resolve(value.$ref) : { pointer, value };
}

export const operations: Operation[] = Object.entries<any>(openApi.paths).flatMap(([path, item]) =>
  ['get', 'post', 'put', 'patch', 'delete']
    .filter((method) => method in item)
    .map((method) => ({
      id: item[method].operationId,
      method: method.toUpperCase(),
      path,
      pointer: pointerTo('#', 'paths', path, method),
      statuses: Object.keys(item[method].responses).map(Number),
    })),
);

export function findOperation(method: string, target: string): Operation | undefined {
  const [path = ''] = target.split('?');
  // A workspace path is the one parameter that may hold slashes.
  const patternOf = (template: string) =>
    new RegExp(`^${template.replace('{path}', '.*').replace(/\{\w+\}/g, '[^/]+')}$`);
  return operations.find((operation) => operation.method === method && patternOf(operation.path).test(path));
}

/** What is wrong with a value, by the schema at a pointer. */
export function findSchemaFaults(pointer: string, value: unknown): string[] {
  const validate = ajv.getSchema(`openapi#${encodeURI(pointer.slice(1))}`);
  if (!validate) throw new Error(`The OpenAPI file has no schema at ${pointer}.`);
  if (validate(value)) return [];
  return validate.errors!.map(
    (error) => `${error.instancePath || 'the body'} ${error.message} ${JSON.stringify(error.params)}`,
  );
}

function findReplyFaults(operation: Operation | undefined, path: string, reply: Reply): string[] {
  if (!operation && reply.status < 400) return ['the route is not declared'];
  const { pointer, value: response } = resolve(
    operation
      ? pointerTo(operation.pointer, 'responses', reply.status)
      : `#/components/responses/${path.startsWith('/v1/') ? 'V1' : ''}Invalid`,
  );
  if (!response) return ['the status is not declared'];

  const required = Object.keys(response.headers ?? {}).filter(
    (name) => resolve(pointerTo(pointer, 'headers', name)).value.required,
  );
  const faults = [...new Set(['X-Request-ID', ...required])]
    .filter((name) => !reply.headers[name.toLowerCase()])
    .map((name) => `the header ${name} is missing`);
  if (!response.content) return faults;

  const type = reply.headers['content-type']?.split(';')[0] ?? 'none';
  if (!(type in response.content)) {
    return '*/*' in response.content ? faults : [...faults, `the content type ${type} is not declared`];
  }
  if (type !== 'application/json') return faults;
  return [...faults, ...findSchemaFaults(pointerTo(pointer, 'content', type, 'schema'), reply.body)];
}

/** Throws unless the OpenAPI file allows this reply. An unknown route may answer only with an error. */
export function checkReply(method: string, path: string, reply: Reply): void {
  const described = path.replace(/^(?=\/sandboxes)/, '/v1');
  const faults = findReplyFaults(findOperation(method, described), described, reply);
  if (faults.length > 0) {
    throw new Error(
      `${method} ${path} answered ${reply.status} against the OpenAPI file: ${faults.join('; ')}\n` +
        reply.text.slice(0, 1000),
    );
  }
}
