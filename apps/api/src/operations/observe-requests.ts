import { currentRequestId, log } from '@paddock/messaging';
import type { NextFunction, Request, Response } from 'express';
import { Histogram } from 'prom-client';

const durations = new Histogram({
  name: 'paddock_http_request_duration_seconds',
  help: 'Time from the arrival of a request at the edge to the end of its reply.',
  labelNames: ['method', 'route', 'status'],
  buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120],
});

/** The status that proxies log for a caller who hung up. */
const CALLER_GONE = 499;

/** Times and logs each request under its route's pattern: a real path could hold a signed token, and has no bound. */
export function observeRequests(request: Request, response: Response, next: NextFunction): void {
  const stopTimer = durations.startTimer();
  const requestId = currentRequestId();
  response.once('close', () => {
    const route = (request.route as { path?: string } | undefined)?.path ?? 'unmatched';
    const labels = {
      method: request.method,
      route,
      status: response.headersSent ? response.statusCode : CALLER_GONE,
    };
    const seconds = stopTimer(labels);
    const routine = route === '/health' || route === '/metrics' || route.startsWith('/internal/');
    log[routine ? 'debug' : 'info'](
      { ...labels, request_id: requestId, duration_ms: Math.round(seconds * 1000) },
      'Request',
    );
  });
  next();
}
