import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { Egress, quote, type EgressChange, type EgressState, type VaultView } from '@paddock/contracts';
import {
  modeOf,
  NEW_RULES,
  NEW_VAULT,
  noVault,
  TARGETS,
  VAULT_MUTATION,
  WHOLE_POLICY,
} from '@paddock/egress';
import { Bus } from '@paddock/messaging';
import { parseJsonBody } from '@paddock/service';
import { HttpRefusal } from './proxy-error';

export type EgressReply = [status: number, body?: object];

function statusOf({ policy }: EgressState): object {
  return { status: 'ok', mode: modeOf(policy), enforcementMode: 'dns+nft' };
}

/** What OpenSandbox serves from a sidecar on port 18080. Here no request to it ever enters the sandbox. */
@Injectable()
export class EgressApi {
  constructor(private readonly bus: Bus) {}

  async answer(id: string, request: IncomingMessage, target: string): Promise<EgressReply> {
    const [path = ''] = target.split('?');
    const change = (wanted: EgressChange): Promise<EgressState> =>
      this.bus.request(Egress.change, { id, change: wanted });
    const changeVault = async (wanted: EgressChange): Promise<VaultView | undefined> => {
      const { vault } = await change(wanted).catch((error: { code?: string; message: string }) => {
        throw error.code === 'VAULT::NOT_ENABLED'
          ? new HttpRefusal(412, error.message).withCode(error.code)
          : error;
      });
      return vault ?? undefined;
    };
    switch (`${request.method} ${path}`) {
      case 'GET /healthz':
        return [200, { status: 'ok' }];
      case 'GET /policy': {
        const state = await this.bus.request(Egress.get, { id });
        return [200, { ...statusOf(state), policy: state.policy }];
      }
      case 'POST /policy':
      case 'PUT /policy':
        return [
          200,
          statusOf(
            await change({ kind: 'replace', policy: await parseJsonBody(request, WHOLE_POLICY, 'null') }),
          ),
        ];
      case 'PATCH /policy':
        return [
          200,
          statusOf(await change({ kind: 'prepend', rules: await parseJsonBody(request, NEW_RULES) })),
        ];
      case 'DELETE /policy':
        return [
          200,
          statusOf(await change({ kind: 'remove', targets: await parseJsonBody(request, TARGETS) })),
        ];
      case 'POST /credential-vault':
        return [201, await changeVault({ kind: 'vault', change: await parseJsonBody(request, NEW_VAULT) })];
      case 'PATCH /credential-vault':
        return [
          200,
          await changeVault({ kind: 'vault', change: await parseJsonBody(request, VAULT_MUTATION) }),
        ];
      case 'DELETE /credential-vault':
        return [204, await changeVault({ kind: 'delete-vault' })];
      default:
        return [200, await this.readVault(id, `${request.method} ${path}`)];
    }
  }

  private async readVault(id: string, route: string): Promise<object> {
    const match = /^GET \/credential-vault(?:\/(credentials|bindings)(?:\/([^/]+))?)?$/.exec(route);
    if (!match) throw new HttpRefusal(404, `There is no route ${quote(route)}.`).withCode('NOT_FOUND');
    const { vault } = await this.bus.request(Egress.get, { id });
    if (!vault) throw noVault();
    const [kind, name] = [match[1] as 'credentials' | 'bindings' | undefined, match[2]];
    if (!kind || !name) return kind ? { revision: vault.revision, [kind]: vault[kind] } : vault;
    const entry = vault[kind].find((each) => each.name === name);
    if (!entry)
      throw new HttpRefusal(404, `The vault has nothing called ${quote(name)}.`).withCode('VAULT::NOT_FOUND');
    return entry;
  }
}
