import { PaddockError, quote, type Volume } from '@paddock/contracts';
import type { MachineSpec, Runtime } from '../runtime';
import { missingVolume, type Claim } from '../volumes/volume-claims';
import { unsupported } from '../volumes/volumes';
import { tolerating, type ClusterApi } from './cluster-api';
import type { KubernetesSettings } from './kubernetes-settings';

type Volumes = Runtime['volumes'];

/** A named volume is a PersistentVolumeClaim. Its life is the cluster's affair, so none is ever deleted. */
export class Claims implements Volumes {
  constructor(
    private readonly api: ClusterApi,
    private readonly settings: KubernetesSettings,
  ) {}

  /** None ties a sandbox to this node. */
  async names(): Promise<string[]> {
    return [];
  }

  async check({ volumes }: Pick<MachineSpec, 'volumes'>): Promise<void> {
    await this.missing(volumes);
  }

  async provide(volumes: Volume[]): Promise<void> {
    const { api } = this;
    const { PADDOCK_KUBERNETES_NAMESPACE: namespace, PADDOCK_KUBERNETES_VOLUME_SIZE: size } = this.settings;
    for (const { name, provisioning = {} } of await this.missing(volumes)) {
      const {
        storage = size,
        storage_class: storageClassName,
        access_modes: accessModes = ['ReadWriteOnce'],
      } = provisioning;
      const body = {
        apiVersion: 'v1',
        kind: 'PersistentVolumeClaim',
        metadata: { name, labels: { 'app.kubernetes.io/managed-by': 'paddock' } },
        spec: { storageClassName, accessModes, resources: { requests: { storage } } },
      };
      await api
        .call(() =>
          api.core.createNamespacedPersistentVolumeClaim({ namespace, body, fieldValidation: 'Strict' }),
        )
        .catch(tolerating(409));
    }
  }

  async hold(): Promise<void> {
    // Nothing deletes a claim, so there is nothing to hold off.
  }

  async releaseHeld(): Promise<void> {
    // As above.
  }

  private async missing(volumes: Volume[]): Promise<Claim[]> {
    const { api } = this;
    const namespace = this.settings.PADDOCK_KUBERNETES_NAMESPACE;
    const missing: Claim[] = [];
    for (const { name, source } of volumes) {
      if (source.kind !== 'named') throw unsupported(name, 'on Kubernetes a sandbox can have only a pvc');
      const claim = await api
        .call(() => api.core.readNamespacedPersistentVolumeClaim({ namespace, name: source.name }))
        .catch(tolerating(404));
      if (claim?.metadata?.deletionTimestamp)
        throw new PaddockError('invalid', `The claim ${quote(source.name)} is being deleted.`);
      if (!claim && !source.create) throw missingVolume(source.name);
      if (!claim) missing.push(source);
    }
    return missing;
  }
}
