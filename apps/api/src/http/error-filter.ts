import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { PaddockError, quote, toWireError } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import { HttpRefusal, openSandboxError, statusOf } from '@paddock/proxy';
import { discardBody } from '@paddock/service';
import type { Request, Response } from 'express';
import { ERROR_CATALOG } from './error-catalog';

/** The routes of OpenSandbox that we lack. */
const NOT_SUPPORTED = /^\/v1\/(templates|sandboxes\/[^/]+\/(networkpolicy|credential-vault))(\/|$)/;

/** The one place where an error becomes a reply. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  catch(thrown: unknown, host: ArgumentsHost): void {
    const request = host.switchToHttp().getRequest<Request>();
    const response = host.switchToHttp().getResponse<Response>();
    const error = fromFramework(thrown, request);
    const { kind, detail, solution } = toWireError(error);
    const status = statusOf(error);
    const text = ERROR_CATALOG[kind];
    if (status >= 500 && !response.destroyed) log.error({ err: error }, 'A request failed');
    else log.info({ err: error }, 'A request was refused or given up');
    // Part of a success is already out. Cutting the line is the only way left to say that it is not whole.
    if (response.headersSent) return void response.destroy();
    discardBody(request);
    if (status === 503) response.setHeader('Retry-After', '1');
    if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
    if (request.path.startsWith('/v1/'))
      return void response.status(status).type('json').json(openSandboxError(error));
    response
      .status(status)
      .type('json')
      .json({
        error_code: request.path.startsWith('/internal/') ? text.internalCode : text.code,
        description: text.description,
        error_detail: detail,
        solution: solution ?? text.solution,
        request_id: response.getHeader('X-Request-ID'),
      });
  }
}

function fromFramework(error: unknown, request: Request): unknown {
  const status = error instanceof HttpException ? error.getStatus() : undefined;
  if (status === 404 && NOT_SUPPORTED.test(request.path))
    return new HttpRefusal(
      501,
      `Paddock does not support ${request.method} ${quote(request.path)}.`,
    ).withCode('SANDBOX::API_NOT_SUPPORTED');
  if (status === 404) {
    return new HttpRefusal(
      404,
      `There is no route ${request.method} ${quote(request.path)}.`,
      '/docs lists every route.',
    );
  }
  if (status === 400 || error instanceof URIError) {
    return new PaddockError('invalid', `The URL ${quote(request.path)} is not percent-encoded UTF-8.`);
  }
  return error;
}
