import { execFileSync } from 'node:child_process';
import { chmodSync, constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { KIT, kitCommand } from '@paddock/contracts/executor';

const idle: string[] = [];
let made = 0;

export interface OutputPipe {
  reader: Socket;
  /** For the child. Close it once the child has its copy. */
  writeDescriptor: number;
}

/**
 * A real pipe. Node gives a child sockets, and `/dev/stdout` cannot be opened on a socket. Node cannot make an
 * anonymous pipe either, so a few named ones in the executor's own `/tmp` are used again and again.
 */
export function openOutputPipe(): OutputPipe {
  if (idle.length === 0) {
    const [program = '', ...args] = kitCommand(KIT.mkfifo);
    const paths = Array.from({ length: 4 }, () => `/tmp/pipe-${made++}`);
    execFileSync(program, [...args, ...paths]);
    idle.push(...paths);
  }
  const path = idle.pop() as string;
  // An earlier execution held it, and could have changed its mode.
  chmodSync(path, 0o600);
  const readDescriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writeDescriptor = openSync(path, constants.O_WRONLY);
  const reader = new Socket({ fd: readDescriptor, readable: true, writable: false });
  // It ends only when no process has the other end open.
  reader.once('end', () => reader.once('close', () => idle.push(path)));
  return { reader, writeDescriptor };
}
