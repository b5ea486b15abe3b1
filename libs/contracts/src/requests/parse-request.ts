import { getMetadataStorage, IsObject, validateSync, type ValidationError } from 'class-validator';
import { PaddockError, quote } from '../errors';
import { isPlainObject } from './rules';

export type RequestClass<Request extends object = object> = new () => Request;

const nestedClasses = new Map<unknown, Map<string | symbol, RequestClass>>();
const knownFields = new Map<RequestClass, Set<string>>();

/** Marks a field that holds another request object. */
export function Nested(type: RequestClass): PropertyDecorator {
  return (target, field) => {
    const fields = nestedClasses.get(target) ?? new Map<string | symbol, RequestClass>();
    nestedClasses.set(target, fields.set(field, type));
    IsObject()(target, field);
  };
}

/**
 * Checks input against a request class. It descends only into declared objects, so input of any depth is
 * cheap to refuse. Unknown fields are refused: a misspelt limit must not pass for no limit.
 */
export function parseRequest<Request extends object>(
  type: RequestClass<Request>,
  input: unknown,
  prefix = '',
): Request {
  if (!isPlainObject(input)) throw new PaddockError('invalid', 'The body must be a JSON object.');
  const request = new type();
  const fields = fieldsOf(type);
  for (const [field, value] of Object.entries(input)) {
    if (!fields.has(field)) {
      throw new PaddockError(
        'invalid',
        `${quote(prefix + field)} is not a known field.`,
        `Use only these: ${[...fields].join(', ')}.`,
      );
    }
    const nested = nestedClassOf(request, field);
    const parsed = nested && isPlainObject(value) ? parseRequest(nested, value, `${prefix}${field}.`) : value;
    Object.assign(request, { [field]: parsed });
  }
  const faults = validateSync(request, { stopAtFirstError: true, forbidUnknownValues: false });
  if (faults.length > 0) {
    throw new PaddockError('invalid', `${faults.map((fault) => prefix + describe(fault)).join('; ')}.`);
  }
  return request;
}

function describe(fault: ValidationError): string {
  if (fault.value === undefined) return `${fault.property} is required`;
  const message = Object.values(fault.constraints ?? {})[0] ?? `${fault.property} is not valid`;
  return typeof fault.value === 'number' ? `${message}, not ${fault.value}` : message;
}

function fieldsOf(type: RequestClass): Set<string> {
  let fields = knownFields.get(type);
  if (!fields) {
    const rules = getMetadataStorage().getTargetValidationMetadatas(type, '', true, false);
    fields = new Set(rules.map((rule) => rule.propertyName));
    knownFields.set(type, fields);
  }
  return fields;
}

function nestedClassOf(request: object, field: string): RequestClass | undefined {
  const prototype = Object.getPrototypeOf(request) as object | null;
  return prototype
    ? (nestedClasses.get(prototype)?.get(field) ?? nestedClassOf(prototype, field))
    : undefined;
}
