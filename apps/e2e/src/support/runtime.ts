import { RUNTIME_UNDER_TEST } from '@paddock/testing';

export const onKubernetes = RUNTIME_UNDER_TEST === 'kubernetes';

const nothing: any = Object.assign(() => undefined, { each: () => () => undefined });

/** For what `docs/runtimes.md` says that Kubernetes lacks. Its refusals are tested in `kubernetes/`. */
export const offKubernetes = onKubernetes
  ? { it: nothing as jest.It, describe: nothing as jest.Describe }
  : { it, describe };

/** For a test that looks at a sandbox's processes from the host, or serves it an image. A real cluster is elsewhere. */
export const itOnThisHost: jest.It = onKubernetes && process.env.PADDOCK_TEST_KUBECONFIG ? nothing : it;

/** The mode of a pause that names none. */
export const DEFAULT_PAUSE_MODE = onKubernetes ? 'Rootfs' : 'Freeze';
