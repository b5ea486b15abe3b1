import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import {
  isErrorOfKind,
  Pools,
  PoolsChanged,
  TemplateChanged,
  Templates,
  warmPoolOf,
  type Template,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Background, forEachInParallel, Settings } from '@paddock/service';
import type { Blueprint } from '../node/container';
import { LocalNode } from '../node/local-node';
import { WarmPools } from './warm-pools';

const PAUSE_MS = 250;
/** Signals say when to ask again. These cover one that was lost. */
const TEMPLATE_LIFE_MS = 30_000;
const SHARES_LIFE_MS = 5000;

/** Tells the warm pools what to keep: for the templates that the operator names, and for the pools of the API. */
@Injectable()
export class PoolSources implements OnApplicationBootstrap {
  private readonly readAt = new Map<string, number>();
  private sharesReadAt = 0;
  private shared: string[] = [];

  constructor(
    private readonly pools: WarmPools,
    private readonly node: LocalNode,
    private readonly bus: Bus,
    private readonly settings: Settings,
    private readonly background: Background,
  ) {}

  onApplicationBootstrap(): void {
    this.bus.listen(TemplateChanged, ({ id }) => this.readAt.delete(id));
    this.bus.listen(PoolsChanged, () => (this.sharesReadAt = 0));
    this.background.repeat('read the templates of warm pools', PAUSE_MS, () =>
      forEachInParallel([...this.settings.env.PADDOCK_WARM_POOLS], 4, ([id, size]) =>
        this.readTemplate(id, size),
      ),
    );
    this.background.repeat("read this node's share of the pools", PAUSE_MS, () => this.readShares());
  }

  private async readTemplate(id: string, size: number): Promise<void> {
    if (Date.now() < (this.readAt.get(id) ?? 0) + TEMPLATE_LIFE_MS) return;
    this.readAt.set(id, Date.now());
    const template = await this.bus.request(Templates.get, { id }).catch((error: unknown) => {
      if (isErrorOfKind(error, 'template_not_found')) return undefined;
      this.readAt.delete(id);
      throw error;
    });
    this.pools.set(id, size, template?.updated_at, template && blueprintOf(template));
  }

  private async readShares(): Promise<void> {
    if (Date.now() < this.sharesReadAt + SHARES_LIFE_MS) return;
    this.sharesReadAt = Date.now();
    const shares = await this.bus.request(Pools.shares, { node_name: this.node.name });
    const keys = shares.map(({ name }) => warmPoolOf(name));
    for (const key of this.shared) if (!keys.includes(key)) this.pools.delete(key);
    this.shared = keys;
    for (const { name, size, revision, template } of shares) {
      const key = warmPoolOf(name);
      this.pools.set(key, size, revision, {
        ...template,
        template_id: null,
        warm_pool: key,
        warm_language: 'shell',
        preload_modules: [],
      });
    }
  }
}

function blueprintOf(template: Template): Blueprint | undefined {
  const { id, image, default_resources: resources, warm_language, preload_modules } = template;
  if (template.deprecated) return undefined;
  return {
    template_id: id,
    warm_pool: id,
    machine: null,
    image,
    resources,
    env_vars: {},
    warm_language,
    preload_modules,
  };
}
