import { join } from 'node:path';
import { KIT, kitCommand, quote } from '@paddock/contracts/executor';
import type { Workload } from '../../machine/workload';
import { badRequest } from '../http/execd-error';

/** `source` runs a cell in the shell's own scope, and lets the trap leave it. */
const BASH_KERNEL = `trap '__interrupted=1; return 130 2>/dev/null' INT
echo '{"type":"done"}' >&4
while :; do
  IFS= read -r -d '' __cell <&3 || { [ $? -gt 128 ] && continue; exit; }
  __interrupted=
  echo '{"type":"begun"}' >&4
  source /dev/fd/5 5<<<"$__cell" </dev/null 3<&- 4>&-
  __status=$?
  [ -n "$__interrupted" ] && echo '{"type":"error","ename":"KeyboardInterrupt","evalue":"","traceback":[]}' >&4 ||
    [ $__status = 0 ] || echo '{"type":"error","ename":"CommandExecError","evalue":"'$__status'","traceback":[]}' >&4
  echo '{"type":"done"}' >&4
done`;

/** The program that keeps a context's state. It reads cells from descriptor 3, each ended by a NUL. */
export function kernelCommand(workload: Workload, language: string): string[] {
  const needed = (...names: string[]): string => {
    const program = workload.find(names);
    if (program) return program;
    throw badRequest(
      `Code in ${quote(language)} needs ${names[0]}, which the image does not have.`,
      'NOT_SUPPORTED',
    );
  };
  switch (language) {
    case 'python':
      return [needed('python3', 'python'), join(__dirname, 'assets/python-kernel.py')];
    case 'javascript':
    case 'typescript':
      // The kit's own Node, since the image's may be too old for the kernel.
      return [...kitCommand(KIT.node), join(__dirname, 'javascript-kernel.js'), language];
    case 'bash':
      return [needed('bash'), '-c', BASH_KERNEL, 'bash'];
    default:
      return [needed('python3', 'python'), join(__dirname, 'assets/jupyter-kernel.py'), language];
  }
}
