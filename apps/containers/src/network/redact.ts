import { Transform } from 'node:stream';

/** Shorter ones would turn up in ordinary text. */
const SHORTEST_SECRET = 6;

/** With as many asterisks, so that no length changes. */
export function redact(text: string, secrets: string[]): string {
  const hidden = secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .sort((first, second) => second.length - first.length);
  return hidden.reduce((rest, secret) => rest.replaceAll(secret, '*'.repeat(secret.length)), text);
}

/** It holds back only an end that could be the start of a secret, so a stream of events is not delayed. */
export function redacting(secrets: string[]): Transform {
  let held = '';
  const startedAt = (text: string, secret: string): number => {
    let at = text.indexOf(secret.charAt(0), Math.max(text.length - secret.length + 1, 0));
    while (at >= 0 && !secret.startsWith(text.slice(at))) at = text.indexOf(secret.charAt(0), at + 1);
    return at < 0 ? text.length : at;
  };
  return new Transform({
    transform(chunk: Buffer, _encoding, done): void {
      const text = redact(held + chunk.toString('latin1'), secrets);
      const cut = Math.min(text.length, ...secrets.map((secret) => startedAt(text, secret)));
      held = text.slice(cut);
      done(null, Buffer.from(text.slice(0, cut), 'latin1'));
    },
    flush: (done) => done(null, Buffer.from(held, 'latin1')),
  });
}
