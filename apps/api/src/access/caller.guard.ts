import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { PaddockError } from '@paddock/contracts';
import { bearerToken, isFromThisOrigin, matchesSecret, Settings } from '@paddock/service';
import type { Request } from 'express';

/** Admits callers of the public API: by the key if one is set, and otherwise only from this host. */
@Injectable()
export class CallerGuard implements CanActivate {
  constructor(private readonly settings: Settings) {}

  canActivate(context: ExecutionContext): boolean {
    const { headers } = context.switchToHttp().getRequest<Request>();
    const key = this.settings.env.PADDOCK_API_KEY;
    if (key === undefined) {
      if (isFromThisOrigin(headers)) return true;
      throw new PaddockError(
        'unauthorized',
        'The Host or Origin header is foreign, and no API key is set.',
        'Call the API at its loopback address, or set PADDOCK_API_KEY and send that key.',
      );
    }
    const given = [bearerToken(headers.authorization), String(headers['open-sandbox-api-key'] ?? '')];
    if (given.some((candidate) => matchesSecret(candidate, key))) return true;
    throw new PaddockError('unauthorized', 'The API key is missing or wrong.').withCode(
      given.some(Boolean) ? 'INVALID_API_KEY' : 'MISSING_API_KEY',
    );
  }
}

/** For routes that tell no secret and need no key. Without a key they are as closed to web pages as the rest. */
@Injectable()
export class VisitorGuard extends CallerGuard {
  private readonly hasKey: boolean;

  constructor(settings: Settings) {
    super(settings);
    this.hasKey = settings.env.PADDOCK_API_KEY !== undefined;
  }

  override canActivate(context: ExecutionContext): boolean {
    return this.hasKey || super.canActivate(context);
  }
}
