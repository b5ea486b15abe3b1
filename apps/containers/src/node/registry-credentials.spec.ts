import { credentialsFor } from './registry-credentials';

const text = JSON.stringify({
  auths: {
    'https://index.docker.io/v1/': { auth: Buffer.from('hub:pass:word').toString('base64') },
    'registry.example:5000': { username: 'own', password: 'sécret' },
  },
});

describe.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a BOM', Buffer.from(`\ufeff${text}\r\n`)],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
])('registry credentials in %s', (_encoding, config) => {
  it.each([
    ['python:3.12', { username: 'hub', password: 'pass:word' }],
    ['team/image', { username: 'hub', password: 'pass:word' }],
    ['registry.example:5000/team/image:1', { username: 'own', password: 'sécret' }],
    ['registry.example/team/image', undefined],
    ['other.example/registry.example:5000/image', undefined],
  ])('for %s', (image, credentials) => expect(credentialsFor(image, config)).toEqual(credentials));
});

it('names the setting, and no password, when the file is broken', () => {
  expect(() => credentialsFor('a', Buffer.from('{"auths": hunter2'))).toThrow(
    /^The file named by PADDOCK_REGISTRY_AUTH_FILE is not valid JSON\.$/,
  );
});
