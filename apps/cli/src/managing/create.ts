import { Paddock } from '@paddock/client';
import { toNewSandbox, type SandboxOptions } from '../commands/options';
import { variablesOf } from '../input/variables';
import { interruption } from '../interruption';
import { note, print, type Format } from '../output/print';

const DEFAULT_LIFE_SECONDS = 3600;

export async function create(
  options: SandboxOptions & Format & { template?: string; timeout?: number },
): Promise<void> {
  const { template, timeout, cpu, memory } = options;
  const { sandboxes, sessions } = new Paddock();
  if (!template) {
    const request = {
      ...(await toNewSandbox(options)),
      timeout: (timeout ?? DEFAULT_LIFE_SECONDS) || undefined,
    };
    const sandbox = await sandboxes.create(request, interruption());
    if (sandbox.status.message) note(sandbox.status.message);
    return print(options, sandbox, sandbox.id);
  }
  const request = {
    template_id: template,
    timeout,
    resources: { cpu, memory },
    env_vars: await variablesOf(options),
  };
  const signal = interruption();
  const session = await sessions.create(request);
  if (signal.aborted) await sessions.delete(session.session_id);
  signal.throwIfAborted();
  session.notices.forEach(note);
  print(options, session, session.session_id);
}
