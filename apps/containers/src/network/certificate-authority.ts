import { createPrivateKey, KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext, type SecureContext } from 'node:tls';
import { ignoreMissing, writeWhole } from '@paddock/runtime';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const NAME = 'CN=Paddock credential vault';
const DAY_MS = 86_400_000;
const KEPT_CONTEXTS = 1000;

interface Authority {
  certificate: string;
  key: string;
}

const newKeys = (): Promise<webcrypto.CryptoKeyPair> =>
  webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
const toPem = (key: webcrypto.CryptoKey): string =>
  String(KeyObject.from(key).export({ type: 'pkcs8', format: 'pem' }));

function validFor(days: number): {
  serialNumber: string;
  notBefore: Date;
  notAfter: Date;
  signingAlgorithm: typeof ALGORITHM;
} {
  const [notBefore, notAfter] = [new Date(Date.now() - DAY_MS), new Date(Date.now() + days * DAY_MS)];
  return {
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    notBefore,
    notAfter,
    signingAlgorithm: ALGORITHM,
  };
}

/** Signs the certificates that the vault shows to sandboxes. Only this node's sandboxes with a vault trust it. */
export class CertificateAuthority {
  private authority?: Promise<Authority>;
  private readonly contexts = new Map<string, { until: number; context: Promise<SecureContext> }>();

  constructor(private readonly file: string) {}

  async certificate(): Promise<string> {
    return (await this.load()).certificate;
  }

  contextFor(host: string): Promise<SecureContext> {
    const known = this.contexts.get(host);
    if (known && known.until > Date.now()) return known.context;
    if (this.contexts.size >= KEPT_CONTEXTS) this.contexts.clear();
    const context = this.issue(host);
    this.contexts.set(host, { context, until: Date.now() + DAY_MS });
    return context;
  }

  private load(): Promise<Authority> {
    this.authority ??= this.readOrCreate().catch((error: unknown) => {
      this.authority = undefined;
      throw error;
    });
    return this.authority;
  }

  /** Sandboxes trust the one that is stored, so no passing fault may replace it. */
  private async readOrCreate(): Promise<Authority> {
    const text = await readFile(this.file, 'utf8').catch(ignoreMissing);
    return text === undefined ? this.create() : (JSON.parse(text) as Authority);
  }

  private async create(): Promise<Authority> {
    const [x509, keys] = await Promise.all([import('@peculiar/x509'), newKeys()]);
    const extensions = [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ];
    const certificate = await x509.X509CertificateGenerator.createSelfSigned({
      ...validFor(7300),
      name: NAME,
      keys,
      extensions,
    });
    const authority = { certificate: `${certificate.toString('pem').trim()}\n`, key: toPem(keys.privateKey) };
    await writeWhole(this.file, JSON.stringify(authority));
    return authority;
  }

  private async issue(host: string): Promise<SecureContext> {
    const [x509, authority, keys] = await Promise.all([import('@peculiar/x509'), this.load(), newKeys()]);
    const der = createPrivateKey(authority.key).export({ type: 'pkcs8', format: 'der' });
    const certificate = await x509.X509CertificateGenerator.create({
      ...validFor(30),
      subject: 'O=Paddock',
      issuer: NAME,
      publicKey: keys.publicKey,
      signingKey: await webcrypto.subtle.importKey('pkcs8', der, ALGORITHM, false, ['sign']),
      extensions: [
        new x509.SubjectAlternativeNameExtension([{ type: 'dns', value: host }]),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        await x509.AuthorityKeyIdentifierExtension.create(
          new x509.X509Certificate(authority.certificate).publicKey,
        ),
      ],
    });
    return createSecureContext({ cert: certificate.toString('pem'), key: toPem(keys.privateKey) });
  }
}
