import { assertSafeToListen, isFromThisOrigin } from './local-origin';

describe('with no API key', () => {
  it.each([
    { host: '127.0.0.1:8080' },
    { host: 'localhost:8080', origin: 'http://localhost:8080', 'sec-fetch-site': 'same-origin' },
    { host: '[::1]:8080' },
    { host: 'localhost:8080', 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' },
  ])('admits %j', (headers) => expect(isFromThisOrigin(headers)).toBe(true));

  it.each([
    {},
    { host: 'rebound.example:8080' },
    { host: '127.0.0.1.example' },
    { host: 'localhost:8080', origin: 'null' },
    { host: 'localhost:8080', origin: 'http://localhost:3000' },
    { host: 'localhost:8080', 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' },
  ])('refuses %j', (headers) => expect(isFromThisOrigin(headers)).toBe(false));

  it('listens on loopback alone', () => {
    expect(() => assertSafeToListen('0.0.0.0', undefined)).toThrow('PADDOCK_API_KEY');
    expect(() => assertSafeToListen('0.0.0.0', 'key')).not.toThrow();
  });
});
