import { Catch, HttpException, Injectable } from '@nestjs/common';
import type { ArgumentsHost, CanActivate, ExceptionFilter, ExecutionContext } from '@nestjs/common';
import { PaddockError, toWireError } from '@paddock/contracts';
import { log } from '@paddock/messaging';
import type { Request, Response } from 'express';
import { discardBody } from './discard-body';
import { HTTP_STATUS } from './http-status';
import { Settings } from './settings';
import { bearerToken, matchesSecret } from './tokens';

/** Admits other services, which hold the internal token. */
@Injectable()
export class PeerGuard implements CanActivate {
  constructor(private readonly settings: Settings) {}

  canActivate(context: ExecutionContext): boolean {
    const { headers } = context.switchToHttp().getRequest<Request>();
    if (matchesSecret(bearerToken(headers.authorization), this.settings.env.INTERNAL_API_TOKEN)) return true;
    throw new PaddockError('unauthorized', 'The internal token is missing or wrong.');
  }
}

/** Answers a peer with the `WireError` that `Peers` turns back into what was thrown. */
@Catch()
export class WireErrorFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<Response>();
    const wire = toWireError(
      error instanceof HttpException ? new PaddockError('invalid', error.message) : error,
    );
    if (HTTP_STATUS[wire.kind] >= 500) log.error({ err: error }, 'An internal request failed');
    if (response.headersSent) return void response.destroy();
    discardBody(response.req);
    response.status(HTTP_STATUS[wire.kind]).json(wire);
  }
}
