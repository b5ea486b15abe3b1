import type { IncomingMessage, ServerResponse } from 'node:http';
import { decodeText, MIB } from '@paddock/contracts/executor';
import { badRequest, ExecdError } from './execd-error';
import { Fields } from './fields';

const BODY_BYTES = 16 * MIB;

/** By method and path, in which `:id` stands for one segment. What a route returns is its JSON reply. */
export type Routes = Record<string, (call: Call) => unknown>;

export class Call {
  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly query: URLSearchParams,
    readonly id: string,
  ) {}

  /** No body at all counts as an empty object. */
  async json(): Promise<unknown> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of this.request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > BODY_BYTES)
        throw new ExecdError(413, 'LIMIT_REACHED', `The body is larger than ${BODY_BYTES} bytes.`);
      chunks.push(chunk);
    }
    const text = decodeText(Buffer.concat(chunks));
    try {
      return JSON.parse(text.trim() || '{}');
    } catch (error) {
      throw badRequest(`The body is not valid JSON: ${(error as Error).message}`);
    }
  }

  async fields(): Promise<Fields> {
    return new Fields(await this.json());
  }

  required(name: string): string {
    const value = this.query.get(name);
    if (value) return value;
    throw badRequest(`The query parameter ${name} is required.`, 'MISSING_QUERY');
  }
}

export function wholeNumberIn(query: URLSearchParams, name: string, least: number): number | undefined {
  const value = query.get(name);
  if (!value) return undefined;
  if (/^\d{1,15}$/.test(value) && Number(value) >= least) return Number(value);
  throw badRequest(`${name} must be a whole number from ${least}.`);
}
