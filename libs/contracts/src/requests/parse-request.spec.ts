import fc from 'fast-check';
import { PaddockError } from '../errors';
import { ResultCallback } from './callbacks';
import { ExecuteRequest } from './executions';
import { parseRequest, type RequestClass } from './parse-request';
import { CreateSessionRequest } from './sessions';
import { CreateTemplateRequest } from './templates';

describe('parseRequest', () => {
  it.each([
    [{}, 'template_id is required'],
    [{ template_id: 't', resources: { memroy: '1Gi' } }, '"resources.memroy" is not a known field'],
    [
      { template_id: 't', resources: { max_processes: 5 } },
      'resources.max_processes must be a whole number from 32 to 1024, not 5',
    ],
    [{ template_id: 't', resources: [] }, 'resources must be an object'],
    [{ template_id: 't', env_vars: { 'A=B': 'c' } }, '"A=B"'],
    [{ template_id: 't', env_vars: { A: 1 } }, 'must give "A" a value'],
    [JSON.parse('{"template_id":"t","__proto__":{"timeout":1}}'), '"__proto__" is not a known field'],
  ])('names the fault in %j', (input, fault) => {
    expect(() => parseRequest(CreateSessionRequest, input)).toThrow(fault);
  });

  it('checks nested fields that a request inherits', () => {
    const input = { name: 'n', image: 'i', security_context: { run_as_user: 0 } };
    expect(() => parseRequest(CreateTemplateRequest, input)).toThrow(
      'security_context.run_as_user must be 1000',
    );
  });

  it('refuses input of any depth without recursing into it', () => {
    const deep = JSON.parse('['.repeat(100_000) + ']'.repeat(100_000));
    expect(() => parseRequest(CreateSessionRequest, { template_id: deep })).toThrow(
      'template_id must be text',
    );
    expect(() => parseRequest(ExecuteRequest, { code: 'x', language: deep })).toThrow(
      'language must be one of',
    );
  });

  it.each<[RequestClass, object, string[]]>([
    [CreateSessionRequest, { template_id: 't' }, ['template_id', 'timeout', 'resources', 'env_vars']],
    [ExecuteRequest, { code: 'x', language: 'shell' }, ['code', 'language', 'timeout', 'mode', 'event']],
    [
      CreateTemplateRequest,
      { name: 'n', image: 'i' },
      ['id', 'image', 'default_resources', 'security_context', 'preload_modules'],
    ],
    [ResultCallback, { status: 'success' }, ['status', 'stdout', 'metrics', 'artifacts', 'execution_time']],
  ])('takes or refuses any value in any field of %p', (type, valid, fields) => {
    fc.assert(
      fc.property(fc.constantFrom(...fields), fc.jsonValue(), (field, value) => {
        try {
          return parseRequest(type, { ...valid, [field]: value }) instanceof type;
        } catch (error) {
          return error instanceof PaddockError && error.kind === 'invalid' && error.message.includes(field);
        }
      }),
      { seed: 4, numRuns: 500 },
    );
  });
});
