import type { ServerResponse } from 'node:http';
import { basename } from 'node:path/posix';
import type { DownloadHeaders } from '@paddock/storage';
import contentDisposition from 'content-disposition';

export function downloadHeaders(path: string, contentType: string): DownloadHeaders {
  const name = basename(path);
  // Left to itself, the library puts Latin-1 names in the plain parameter, which clients decode in different ways.
  const fallback = name.replace(/[^ -~]|[\\/]/gu, '_');
  return { contentType, contentDisposition: contentDisposition(name, { fallback }) };
}

/** Hostile code wrote these bytes. A browser must save them, and never run them on our origin. */
export function setDownloadHeaders(response: ServerResponse, headers: DownloadHeaders): void {
  response.setHeader('Content-Type', headers.contentType);
  response.setHeader('Content-Disposition', headers.contentDisposition);
  response.setHeader('X-Content-Type-Options', 'nosniff');
  response.setHeader('Content-Security-Policy', "sandbox; default-src 'none'");
  response.setHeader('Cache-Control', 'private, no-cache');
}
