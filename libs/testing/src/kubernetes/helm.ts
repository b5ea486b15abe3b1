import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { PYTHON_PACKAGES, REPOSITORY_ROOT } from '../repository';
import type { ApiObject } from './api-objects';
import { KUBERNETES_VERSION } from './schemas';

const CHART = join(REPOSITORY_ROOT, 'deploy/helm/paddock');

/** Real Helm, on our chart, with no cluster. */
export function helm(command: string[], values: object = {}): string {
  const args = [
    ...command,
    CHART,
    '--namespace=paddock',
    `--kube-version=${KUBERNETES_VERSION}`,
    '--values=-',
  ];
  return execFileSync(join(PYTHON_PACKAGES, 'bin/helm'), args, {
    input: JSON.stringify(values),
    encoding: 'utf8',
    stdio: 'pipe',
    env: { KUBECONFIG: '/dev/null' },
  });
}

export function renderChart(values?: object): ApiObject[] {
  return parseAllDocuments(helm(['template', 'paddock'], values)).flatMap(
    (document) => (document.toJS() as ApiObject | null) ?? [],
  );
}
