import { join } from 'node:path';
import { log } from '@paddock/messaging';
import { openRuntime } from '@paddock/runtime';
import { runService } from '@paddock/service';
import { ContainersController } from './containers.controller';
import { CallbackRelay } from './executor/callback-relay';
import { DeliveryController } from './executor/delivery.controller';
import { FreezeContainer } from './lifecycle/freeze-container';
import { LaunchContainer } from './lifecycle/launch-container';
import { RemoveContainer } from './lifecycle/remove-container';
import { ReportContainer } from './lifecycle/report-container';
import { SuperviseContainers } from './lifecycle/supervise-containers';
import { BootContainer } from './lifecycle/boot-container';
import { DescribeContainers } from './monitoring/describe-containers';
import { ProbeContainers } from './monitoring/probe-containers';
import { CertificateAuthority } from './network/certificate-authority';
import { DnsForwarder } from './network/dns-forwarder';
import { Networks } from './network/networks';
import { NodeBoundary } from './network/node-boundary';
import { Resolver } from './network/resolver';
import { Admission } from './node/admission';
import { ContainerRecords } from './node/container-records';
import { Inventory } from './node/inventory';
import { LocalNode, NO_BUBBLEWRAP, nodeName } from './node/local-node';
import { MachinePolicy } from './node/machine-policy';
import { PullImage } from './node/pull-image';
import { ReportNode } from './node/report-node';
import { PoolSources } from './pools/pool-sources';
import { WarmPools } from './pools/warm-pools';
import { TunnelServer } from './ports/tunnel-server';
import { Artifacts } from './snapshots/artifacts';
import { CaptureContainer } from './snapshots/capture-container';
import { SnapshotsController } from './snapshots/snapshots.controller';

runService('containers', async ({ settings, health }) => {
  const directory = join(settings.dataDirectory, 'node');
  const runtime = openRuntime(settings.env, {
    directory: join(directory, 'runtime'),
    executorDirectory: join(__dirname, '../executor'),
  });
  const name = await nodeName(directory, settings.env.PADDOCK_NODE_NAME);
  const capabilities = await runtime.prepare();
  health.add('runtime', () => runtime.check());
  health.limits = capabilities.limits;
  const offline = settings.env.PADDOCK_NETWORK !== 'none' && capabilities.network.machine;
  health.warnings = [
    ...(capabilities.bubblewrap ? [] : [NO_BUBBLEWRAP]),
    ...(offline ? [`Sandboxes have no network. ${offline}`] : []),
  ];
  for (const warning of health.warnings) log.warn(warning);
  for (const [limit, { enforced, detail, remedy }] of Object.entries(capabilities.limits)) {
    if (!enforced) log.warn({ limit, detail, remedy }, `The ${limit} limit cannot be enforced on this node`);
  }
  return {
    node: name,
    controllers: [ContainersController, DeliveryController, SnapshotsController],
    providers: [
      { provide: LocalNode, useValue: new LocalNode(name, runtime, capabilities) },
      {
        provide: ContainerRecords,
        useValue: new ContainerRecords(join(directory, 'containers'), !runtime.local),
      },
      Inventory,
      Admission,
      CallbackRelay,
      ReportContainer,
      PullImage,
      BootContainer,
      LaunchContainer,
      RemoveContainer,
      SuperviseContainers,
      {
        provide: CertificateAuthority,
        useValue: new CertificateAuthority(join(directory, 'vault-authority.json')),
      },
      Resolver,
      NodeBoundary,
      DnsForwarder,
      Networks,
      MachinePolicy,
      FreezeContainer,
      Artifacts,
      CaptureContainer,
      TunnelServer,
      WarmPools,
      PoolSources,
      ReportNode,
      ProbeContainers,
      DescribeContainers,
    ],
  };
});
