import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS, PaddockError } from '@paddock/contracts';
import { connect, ErrorCode, type ConnectionOptions, type NatsConnection, type NatsError } from 'nats';
import { log } from './log';

const RETRY_MS = 250;

/** The client ignores credentials in a URL. A user name with no password is a token, as in NATS's own tools. */
function optionsFrom(urls: string): ConnectionOptions {
  const servers = urls.split(',').map((url) => new URL(url.trim()));
  const user = decodeURIComponent(servers[0]?.username ?? '');
  const pass = decodeURIComponent(servers[0]?.password ?? '');
  return {
    servers: servers.map((server) => server.host),
    ...(servers[0]?.protocol === 'tls:' && { tls: {} }),
    ...(user && (pass ? { user, pass } : { token: user })),
  };
}

/** Waits for the server for as long as it takes, now and after every break. Throws only for a wrong set-up. */
export async function connectToNats(urls: string, name: string): Promise<NatsConnection> {
  const options: ConnectionOptions = {
    ...optionsFrom(urls),
    name,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    ignoreAuthErrorAbort: true,
    pingInterval: 5000,
    timeout: 5000,
    noAsyncTraces: true,
  };
  for (let attempt = 0; ; attempt += 1) {
    const connection = await connect(options).catch((error: NatsError) => {
      if (error.code === ErrorCode.AuthorizationViolation) {
        throw new PaddockError('invalid', 'The NATS server refused the credentials in PADDOCK_NATS_URL.');
      }
      if (attempt % 40 === 4) log.warn({ err: error }, 'Waiting for NATS');
    });
    if (connection) return checkServer(connection);
    await sleep(RETRY_MS);
  }
}

async function checkServer(connection: NatsConnection): Promise<NatsConnection> {
  const { max_payload: maxPayload = 0, jetstream } = connection.info ?? {};
  if (maxPayload >= LIMITS.messageBytes && jetstream) return connection;
  await connection.close();
  throw new PaddockError(
    'invalid',
    jetstream
      ? `The NATS server's max_payload is ${maxPayload} bytes, below the ${LIMITS.messageBytes} that a request can need. Set it to 8MB.`
      : 'The NATS server has no JetStream. Start it with --jetstream.',
  );
}
