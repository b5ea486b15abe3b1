import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { NestExpressApplication } from '@nestjs/platform-express';
import type { NextFunction, Request, Response } from 'express';

/** What sandboxes serve comes from this origin too, so `'self'` would admit their scripts. Only a nonce does. */
function policy(nonce: string): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    "require-trusted-types-for 'script'",
    // The editor and the terminal write style elements.
    "style-src 'self' 'unsafe-inline'",
    'img-src data:',
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

function page(nonce: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Paddock</title>
<link rel="icon" href="data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Crect x='2' y='2' width='12' height='12' rx='3' fill='none' stroke='%231a7f55' stroke-width='3'/%3E%3C/svg%3E">
<link rel="stylesheet" href="/console/main.css">
<body>
<noscript>The console needs JavaScript.</noscript>
<script nonce="${nonce}" src="/console/main.js"></script>
</html>`;
}

/** The page holds no data, so it needs no key. It asks for one when the API does. */
export function serveConsole(app: NestExpressApplication): void {
  app.use((request: Request, response: Response, next: NextFunction) => {
    if (request.method !== 'GET' || !/^\/(console\/?)?$/.test(request.path)) return next();
    request.route = { path: '/console' };
    if (request.path === '/') return response.redirect('/console');
    const nonce = randomBytes(16).toString('base64');
    response
      .set({
        'Content-Security-Policy': policy(nonce),
        'Cross-Origin-Opener-Policy': 'same-origin',
        'Cache-Control': 'no-store',
        'Referrer-Policy': 'same-origin',
      })
      .type('html')
      .send(page(nonce));
  });
  app.useStaticAssets(join(__dirname, '../console'), { prefix: '/console', index: false, redirect: false });
}
