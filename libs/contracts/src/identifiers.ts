const ALPHABET = 'abcdefghijklmnopqrstuvwxyz0123456789';
/** The largest multiple of the alphabet's length in a byte. Bytes from here up would bias the choice. */
const UNBIASED_BYTES = 252;

export const SESSION_ID = /^sess_[a-z0-9]{16}$/;
export const EXECUTION_ID = /^exec_[0-9]{8}_[a-z0-9]{8}$/;
export const IMAGE_REFERENCE = /^[A-Za-z0-9][\w./:@-]{0,511}$/;
export const TEMPLATE_ID = /^[a-z0-9][a-z0-9._-]{0,63}$/;

export function randomName(length: number): string {
  let name = '';
  while (name.length < length) {
    for (const byte of crypto.getRandomValues(new Uint8Array(length))) {
      if (byte < UNBIASED_BYTES) name += ALPHABET.charAt(byte % ALPHABET.length);
    }
  }
  return name.slice(0, length);
}

export function newSessionId(): string {
  return `sess_${randomName(16)}`;
}

export function newExecutionId(now: number): string {
  return `exec_${new Date(now).toISOString().slice(0, 10).replaceAll('-', '')}_${randomName(8)}`;
}

/** A host name cannot hold an underscore, so `sess-x` names `sess_x` too. */
export function toSessionId(given: string): string {
  return given.replace(/^sess-/, 'sess_');
}
