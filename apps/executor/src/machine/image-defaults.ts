import { INHERITED_DEFAULTS, MACHINE_VARIABLE, type ImageDefaults } from '@paddock/contracts/executor';
import { channelKey } from '../pod/in-pod';

const { [MACHINE_VARIABLE]: text, ...variables } = process.env;

/** A node cannot read the image of a pod, and so has Kubernetes start the executor as that image says. */
function inherited(): ImageDefaults {
  const env = Object.entries(variables).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  return { env, user: `${process.getuid?.()}:${process.getgid?.()}`, workingDirectory: process.cwd() };
}

/** Undefined in a session's executor, which runs only executions. */
export const imageDefaults =
  channelKey && text === INHERITED_DEFAULTS
    ? inherited()
    : text
      ? (JSON.parse(text) as ImageDefaults)
      : undefined;
