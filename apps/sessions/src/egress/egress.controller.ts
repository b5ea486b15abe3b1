import { Controller } from '@nestjs/common';
import { Egress, type EgressChange, type EgressState, type Vault } from '@paddock/contracts';
import { Answers } from '@paddock/messaging';
import { SandboxStore } from '../sandboxes/sandbox.store';
import { ChangeEgress, egressStateOf } from './change-egress';

@Controller()
export class EgressController {
  constructor(
    private readonly store: SandboxStore,
    private readonly changing: ChangeEgress,
  ) {}

  @Answers(Egress.get)
  async get({ id }: { id: string }): Promise<EgressState> {
    return egressStateOf(await this.store.get(id));
  }

  @Answers(Egress.change)
  async change({ id, change }: { id: string; change: EgressChange }): Promise<EgressState> {
    return egressStateOf(await this.changing.change(id, change));
  }

  @Answers(Egress.vault)
  async vault({ id }: { id: string }): Promise<Vault | null> {
    return (await this.store.get(id)).secrets?.vault ?? null;
  }
}
