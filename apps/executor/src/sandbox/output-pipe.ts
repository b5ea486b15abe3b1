import { execFileSync } from 'node:child_process';
import { chmodSync, constants, existsSync, mkdirSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { CHANNEL_DIRECTORY, KIT, kitCommand, READY_PIPES, RUN_DIRECTORY } from '@paddock/contracts/executor';
import { imageDefaults } from '../machine/image-defaults';
import { channelKey } from '../pod/in-pod';

/** An execution's private `/tmp` covers the session's. In a machine or a pod, `/tmp` is the user's. */
const FOLDER = imageDefaults || channelKey ? `${RUN_DIRECTORY}/pipes-${process.pid}` : '/tmp';
/** Those that a runtime has laid ready spare the first execution a process. They are read-only, but for their use. */
const given = READY_PIPES.map((name) => `${CHANNEL_DIRECTORY}/${name}`).filter(existsSync);
const idle = [...given];
let made = 0;

export interface OutputPipe {
  reader: Socket;
  readDescriptor: number;
  /** For the child. Close it once the child has its copy. */
  writeDescriptor: number;
}

/**
 * A real pipe. Node gives a child sockets, and `/dev/stdout` cannot be opened on a socket. Node cannot make an
 * anonymous pipe either, so a few named ones in a folder of the executor's own are used again and again.
 */
export function openOutputPipe(): OutputPipe {
  if (idle.length === 0) {
    const [program = '', ...args] = kitCommand(KIT.mkfifo);
    const paths = Array.from({ length: 4 }, () => `${FOLDER}/pipe-${made++}`);
    mkdirSync(FOLDER, { recursive: true, mode: 0o700 });
    execFileSync(program, [...args, ...paths]);
    idle.push(...paths);
  }
  const path = idle.pop() as string;
  // An earlier execution held it, and could have changed its mode. Any user may reopen it as /dev/stdout.
  if (!given.includes(path)) chmodSync(path, 0o666);
  const readDescriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writeDescriptor = openSync(path, constants.O_WRONLY);
  const reader = new Socket({ fd: readDescriptor, readable: true, writable: false });
  // It ends only when no process has the other end open.
  reader.once('end', () => reader.once('close', () => idle.push(path)));
  return { reader, readDescriptor, writeDescriptor };
}
