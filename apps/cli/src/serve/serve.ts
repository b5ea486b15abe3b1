import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { BACK_END_SERVICES, PaddockError } from '@paddock/contracts';
import { claimDataFolder } from '../host/data-folder';
import { hostSettings } from '../host/host-settings';
import { awaitHealth } from './await-health';
import { banner } from './banner';
import { preparePrivateNats } from './private-nats';
import { loadSecrets } from '../host/secrets';
import { Supervised } from './supervised';
import { tryPort } from './try-port';

/** How a service says that a setting or the host is wrong, and that starting it again would not help. */
const WRONG_SETUP_EXIT_CODE = 78;

export async function serve(): Promise<void> {
  const url = await ownUrl();
  const directory = await claimDataFolder();
  const secrets = await loadSecrets(directory);
  const nats = process.env['PADDOCK_NATS_URL'] ? undefined : await preparePrivateNats(directory, secrets);
  const env = {
    ...process.env,
    PADDOCK_DATA_DIR: directory,
    INTERNAL_API_TOKEN: process.env['INTERNAL_API_TOKEN'] || secrets.internal_api_token,
    ...(nats && { PADDOCK_NATS_URL: nats.serviceUrl }),
  };
  const service = (name: string): Supervised =>
    new Supervised(name, [process.execPath, join(__dirname, '..', name, 'main.js')], { env, channel: true });
  // They stop in this order: each can still reach what it needs in order to finish its requests.
  const tiers = [
    ['api', ...(hostSettings().PADDOCK_GATEWAY_ADDRESS ? ['gateway'] : [])].map(service),
    BACK_END_SERVICES.map(service),
    nats ? [nats.process] : [],
  ];

  const stopping = new AbortController();
  const stopped = once(stopping.signal, 'abort');
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => stopping.abort());
  let ready = false;
  let misconfigured: string | undefined;
  for (const child of tiers.flat().reverse()) {
    child.on('died', (code) => {
      if (ready || code !== WRONG_SETUP_EXIT_CODE) return;
      misconfigured = child.name;
      stopping.abort();
    });
    child.start();
  }

  const {
    PADDOCK_GATEWAY_ADDRESS: gateway,
    PADDOCK_GATEWAY_HOST: gatewayHost,
    PADDOCK_GATEWAY_PORT: gatewayPort,
  } = hostSettings();
  const urls = [url, ...(gateway ? [localUrl(gatewayHost, gatewayPort)] : [])];
  const [warnings] = await Promise.all(urls.map((each) => awaitHealth(each, stopping.signal))).catch(
    () => [],
  );
  ready = warnings !== undefined;
  if (warnings)
    console.log(
      banner({
        url,
        directory,
        eventsUrlFile: nats?.eventsUrlFile,
        warnings,
        hasKey: Boolean(process.env['PADDOCK_API_KEY']),
      }),
    );
  await stopped;
  for (const tier of tiers) await Promise.all(tier.map((child) => child.stop()));
  if (misconfigured) {
    throw new PaddockError(
      'invalid',
      `The ${misconfigured} service cannot start, for the reason above.`,
      '`paddock doctor` checks the host.',
    );
  }
}

/** Checked first: otherwise the health of whatever has the port would pass for ours. */
async function ownUrl(): Promise<string> {
  const { PADDOCK_HOST: host, PADDOCK_PORT: port } = hostSettings();
  await tryPort(host, port).catch((error: NodeJS.ErrnoException) => {
    const why = error.code === 'EADDRINUSE' ? 'it is in use' : error.code;
    throw new PaddockError(
      'invalid',
      `Cannot listen on ${host}:${port}: ${why}.`,
      'Set PADDOCK_PORT or PADDOCK_HOST.',
    );
  });
  return localUrl(host, port);
}

function localUrl(host: string, port: number): string {
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
  return `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}
