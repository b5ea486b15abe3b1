/** What a kernel writes to descriptor 4, one JSON object a line. It also sends `done` once it has started. */
export type KernelMessage =
  | { type: 'result'; data: Record<string, string> }
  | { type: 'error'; ename: string; evalue: string; traceback: string[] }
  /** From now on an interrupt reaches the cell. */
  | { type: 'begun' }
  | { type: 'done' };
