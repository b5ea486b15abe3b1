import { route, type Connection } from './connection';

export interface Capacity {
  bufferMin: number;
  bufferMax: number;
  poolMin: number;
  poolMax: number;
}

export interface NewPool {
  name: string;
  /** A pod template, of which only some fields are allowed. */
  template: {
    metadata?: object;
    spec: { containers: [{ image: string } & Record<string, unknown>] } & Record<string, unknown>;
  };
  capacitySpec: Capacity;
}

export interface Pool {
  name: string;
  capacitySpec: Capacity;
  status: { total: number; allocated: number; available: number; revision: string };
  createdAt: string;
}

export class Pools {
  constructor(private readonly connection: Connection) {}

  async list(): Promise<Pool[]> {
    return (await this.connection.json<{ items: Pool[] }>('GET', '/v1/pools')).items;
  }

  get(name: string): Promise<Pool> {
    return this.connection.json('GET', route`/v1/pools/${name}`);
  }

  create(json: NewPool): Promise<Pool> {
    return this.connection.json('POST', '/v1/pools', { json });
  }

  resize(name: string, capacitySpec: Capacity): Promise<Pool> {
    return this.connection.json('PUT', route`/v1/pools/${name}`, { json: { capacitySpec } });
  }

  delete(name: string): Promise<void> {
    return this.connection.act('DELETE', route`/v1/pools/${name}`);
  }
}
