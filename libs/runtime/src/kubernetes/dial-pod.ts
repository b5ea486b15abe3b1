import { once } from 'node:events';
import type { RequestOptions } from 'node:https';
import { connect as connectTcp, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { connect } from 'node:tls';
import type { KubeConfig } from '@kubernetes/client-node' with { 'resolution-mode': 'import' };
import { POD_CHANNEL, type PodLine } from '@paddock/contracts';
import type { V1Pod } from './objects';

const CONNECT_MS = 5000;
const KEEP_ALIVE_MS = 10_000;
const [DATA, ERRORS] = [0, 1];

/** One line to a pod's executor: at its address, or through the API server that `through` names. */
export async function dialPod(pod: V1Pod, line: PodLine, key: Buffer, through?: KubeConfig): Promise<Socket> {
  const carrier = through
    ? await forwardPort(pod, through)
    : connectTcp({
        host: pod.status?.podIP ?? '',
        port: POD_CHANNEL.port,
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: KEEP_ALIVE_MS,
      });
  const socket = connect({
    ...POD_CHANNEL.tls,
    socket: carrier.on('error', () => undefined),
    ALPNProtocols: [line],
    pskCallback: () => ({ psk: key, identity: 'node' }),
    // A peer without the key could still offer a certificate. None is trusted, whatever the environment says.
    ca: [],
    rejectUnauthorized: true,
    checkServerIdentity: (_name, certificate) => (certificate?.raw ? new Error('It has no key') : undefined),
  });
  socket.on('error', () => undefined).on('close', () => carrier.destroy());
  await once(socket, 'secureConnect', { signal: AbortSignal.timeout(CONNECT_MS) }).catch((error: unknown) => {
    socket.destroy();
    throw error;
  });
  return socket;
}

/** The client's own `PortForward` has no back-pressure. Each frame begins with its channel, and each channel with the port. */
async function forwardPort({ metadata }: V1Pod, config: KubeConfig): Promise<Duplex> {
  const { WebSocket } = await import('ws');
  const options: RequestOptions = {};
  await config.applyToHTTPSOptions(options);
  const path = `/api/v1/namespaces/${metadata?.namespace}/pods/${metadata?.name}/portforward?ports=${POD_CHANNEL.port}`;
  const socket = new WebSocket(
    `${config.getCurrentCluster()?.server.replace(/^http/, 'ws')}${path}`,
    'v4.channel.k8s.io',
    {
      ...options,
      handshakeTimeout: CONNECT_MS,
      perMessageDeflate: false,
    },
  );
  const stream = new Duplex({
    allowHalfOpen: false,
    read: () => socket.resume(),
    writev: (chunks, done) =>
      socket.send(Buffer.concat([Buffer.of(DATA), ...chunks.map(({ chunk }) => chunk as Buffer)]), done),
    final: (done) => done(void socket.close()),
    destroy: (error, done) => done((socket.terminate(), error)),
  });
  const begun = new Set<number | undefined>();
  socket.on('message', (frame: Buffer) => {
    const bytes = frame.subarray(begun.has(frame[0]) ? 1 : 3);
    begun.add(frame[0]);
    if (bytes.length === 0) return;
    if (frame[0] === ERRORS) stream.destroy(new Error(bytes.toString()));
    else if (!stream.push(bytes)) socket.pause();
  });
  socket.on('error', (error) => stream.destroy(error)).on('close', () => stream.push(null));
  stream.on('error', () => undefined);
  await once(socket, 'open');
  return stream;
}
