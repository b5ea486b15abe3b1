// Plays a Kubernetes cluster of one node. It runs in a mount namespace of its own, so its mounts end with it.
import { readFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { createServer } from 'node:https';
import { basename, join } from 'node:path';
import { WebSocketServer } from 'ws';
import { removeCgroup } from '../cgroups';
import type { ApiObject, StatusError } from './api-objects';
import { ApiServer, type Tokens } from './api-server';
import { runControllers } from './controllers';
import { Kubelet } from './kubelet';
import { NodeImages } from './node-images';
import { ObjectStore } from './object-store';
import { PodNetwork } from './pod-network';
import { Verbs } from './verbs';

export interface StandInPlan {
  port: number;
  tokens: Tokens;
  /** A process in the network namespace of the node. */
  router: number;
  enforces: boolean;
  objects: ApiObject[];
}

async function main(directory: string): Promise<void> {
  const read = (name: string): Buffer => readFileSync(join(directory, name));
  const { port, tokens, router, enforces, objects } = JSON.parse(read('plan.json').toString()) as StandInPlan;
  const store = new ObjectStore().setMaxListeners(0);
  const [images, network] = [
    new NodeImages(directory),
    new PodNetwork(store, { router, directory, enforces }),
  ];
  const kubelet = new Kubelet({ store, images, network, directory, cgroup: `/${basename(directory)}` });
  const verbs = new Verbs(store, kubelet);
  const api = new ApiServer(store, verbs, tokens);
  process.once('SIGTERM', () => {
    void kubelet.removeAll().then(() => {
      removeCgroup(basename(directory));
      process.exit();
    });
  });
  await mkdir(join(directory, 'pods'), { mode: 0o700 });
  await Promise.all([images.preload(), network.start()]);
  runControllers(store, verbs);
  for (const object of objects) verbs.create(object);

  const sockets = new WebSocketServer({ noServer: true });
  createServer(
    { key: read('key.pem'), cert: read('certificate.pem') },
    (request, response) => void api.answer(request, response),
  )
    .on('upgrade', (request, socket, head) => {
      try {
        const { namespace, name, query } = api.admit(request).call;
        const pod = store.get('pods', namespace, name);
        sockets.handleUpgrade(request, socket, head, (opened) =>
          kubelet.forwardPort(pod, Number(query.get('ports')), opened),
        );
      } catch (error) {
        socket.end(`HTTP/1.1 ${(error as StatusError).code} Refused\r\n\r\n`);
      }
    })
    .listen(port, '127.0.0.1');
}

void main(process.argv[2] ?? '');
