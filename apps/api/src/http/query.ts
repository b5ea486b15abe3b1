import { PaddockError, parseRequest, quote, type RequestClass } from '@paddock/contracts';
import type { Request } from 'express';

const NUMBERS = ['limit', 'offset', 'tail'];

export function readQuery<Query extends object>(request: Request, type: RequestClass<Query>): Query {
  const fields = Object.entries(request.query).map(([name, value]) => {
    if (typeof value !== 'string')
      throw new PaddockError('invalid', `${quote(name)} is given more than once.`);
    return [name, NUMBERS.includes(name) && /^-?\d+$/.test(value) ? Number(value) : value];
  });
  return parseRequest(type, Object.fromEntries(fields));
}

export function refuseQuery(request: Request): void {
  const [name] = Object.keys(request.query);
  if (name !== undefined)
    throw new PaddockError(
      'invalid',
      `${quote(name)} is not a query parameter of this route.`,
      'Put it in the body.',
    );
}
