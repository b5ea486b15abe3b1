import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Controller, Get, Header, UseGuards } from '@nestjs/common';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { API_DESCRIPTION_FILES, joinDescriptions } from '@paddock/contracts';
import { VisitorGuard } from '../access/caller.guard';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Paddock API</title>
<link rel="icon" href="/docs/assets/favicon-32x32.png">
<link rel="stylesheet" href="/docs/assets/swagger-ui.css">
<div id="reference"></div>
<script src="/docs/assets/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({ url: '/openapi.json', dom_id: '#reference', validatorUrl: null });</script>
</html>`;

/** Served from the installed package, so that the page works with no network. */
export function serveDocsAssets(app: NestExpressApplication): void {
  const directory = dirname(require.resolve('swagger-ui-dist/package.json'));
  app.useStaticAssets(directory, { prefix: '/docs/assets', index: false, redirect: false });
}

@Controller()
@UseGuards(VisitorGuard)
export class DocsController {
  private description?: Promise<unknown>;

  @Get('docs')
  @Header('Content-Type', 'text/html; charset=utf-8')
  @Header('X-Frame-Options', 'DENY')
  page(): string {
    return PAGE;
  }

  @Get('openapi.json')
  openApi(): Promise<unknown> {
    return (this.description ??= readDescription());
  }
}

async function readDescription(): Promise<unknown> {
  const { parse } = await import('yaml');
  const texts = await Promise.all(
    API_DESCRIPTION_FILES.map((name) => readFile(join(__dirname, 'assets', name), 'utf8')),
  );
  return texts.map((text): unknown => parse(text)).reduce(joinDescriptions);
}
