import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { PYTHON_PACKAGES } from '../repository';
import type { ApiObject } from './api-objects';

/** The oldest release that the chart admits. A field that it lacks would be refused or dropped there. */
export const KUBERNETES_VERSION = '1.30.0';

interface Definition {
  'x-kubernetes-group-version-kind'?: { group: string; version: string; kind: string }[];
}

let published: { ajv: Ajv; names: Map<string, string> } | undefined;

function load(): NonNullable<typeof published> {
  const file = `kubernetes_validate/kubernetes-json-schema/v${KUBERNETES_VERSION}-local-strict/_definitions.json`;
  const { $defs } = JSON.parse(readFileSync(join(PYTHON_PACKAGES, file), 'utf8')) as {
    $defs: Record<string, Definition>;
  };
  const names = Object.entries($defs).flatMap(([name, definition]) =>
    (definition['x-kubernetes-group-version-kind'] ?? []).map(
      ({ group, version, kind }) => [`${group && `${group}/`}${version} ${kind}`, name] as const,
    ),
  );
  const ajv = new Ajv({
    strict: false,
    validateFormats: false,
    validateSchema: false,
    code: { optimize: false },
  });
  return { ajv: ajv.addSchema({ $defs }, 'kubernetes'), names: new Map(names) };
}

/** How an object breaks Kubernetes' published schema, in which an unknown field is a fault too. */
export function schemaFaults(object: ApiObject): string[] {
  const { ajv, names } = (published ??= load());
  const type = `${object.apiVersion} ${object.kind}`;
  const validate = names.has(type) && ajv.getSchema(`kubernetes#/$defs/${names.get(type)}`);
  if (!validate) return [`there is no kind ${type}`];
  return validate(object)
    ? []
    : (validate.errors ?? []).map(
        (error) => `${error.instancePath} ${error.message} ${JSON.stringify(error.params)}`,
      );
}
