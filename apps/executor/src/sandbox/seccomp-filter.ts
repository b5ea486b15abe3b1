interface Architecture {
  audit: number;
  clone: number;
  denied: Record<string, number>;
}

/** The container admits the first five for bubblewrap's sake. The rest are refused here too, in case it does not. */
const ARCHITECTURES: Partial<Record<NodeJS.Architecture, Architecture>> = {
  x64: {
    audit: 0xc000003e,
    clone: 56,
    denied: {
      mount: 165,
      umount2: 166,
      pivot_root: 155,
      unshare: 272,
      sethostname: 170,
      setns: 308,
      chroot: 161,
      ptrace: 101,
      add_key: 248,
      request_key: 249,
      keyctl: 250,
      bpf: 321,
      perf_event_open: 298,
      userfaultfd: 323,
    },
  },
  arm64: {
    audit: 0xc00000b7,
    clone: 220,
    denied: {
      mount: 40,
      umount2: 39,
      pivot_root: 41,
      unshare: 97,
      sethostname: 161,
      setns: 268,
      chroot: 51,
      ptrace: 117,
      add_key: 217,
      request_key: 218,
      keyctl: 219,
      bpf: 280,
      perf_event_open: 241,
      userfaultfd: 282,
    },
  },
};

/** io_uring, the newer mount calls, and clone3, whose flags a filter cannot read. Callers fall back on ENOSYS. */
const ABSENT = [425, 426, 427, 428, 429, 430, 431, 432, 433, 435, 442];
const NAMESPACE_FLAGS = 0x7e020000;
/** x32 calls share x86-64's audit value, and are told apart by this bit. */
const FOREIGN_CALLS = 0x40000000;

const [LOAD, JUMP_IF_EQUAL, JUMP_IF_AT_LEAST, JUMP_IF_SET, RETURN] = [0x20, 0x15, 0x35, 0x45, 0x06];
const [CALL_NUMBER, AUDIT_ARCHITECTURE, FIRST_ARGUMENT] = [0, 4, 16];
const [ALLOW, EPERM, ENOSYS] = [0x7fff0000, 0x50001, 0x50026];

type Instruction = [code: number, skipIfTrue: number, skipIfFalse: number, operand: number];

/** The BPF program that bubblewrap puts on an execution, on top of the container's allow-list. */
export function seccompFilter(): Buffer {
  const architecture = ARCHITECTURES[process.arch];
  if (!architecture) throw new Error(`There is no seccomp filter for ${process.arch}`);
  const answer = (test: number, operand: number, verdict: number): Instruction[] => [
    [test, 0, 1, operand],
    [RETURN, 0, 0, verdict],
  ];
  const program: Instruction[] = [
    [LOAD, 0, 0, AUDIT_ARCHITECTURE],
    [JUMP_IF_EQUAL, 1, 0, architecture.audit],
    [RETURN, 0, 0, ENOSYS],
    [LOAD, 0, 0, CALL_NUMBER],
    ...answer(JUMP_IF_AT_LEAST, FOREIGN_CALLS, ENOSYS),
    ...ABSENT.flatMap((call) => answer(JUMP_IF_EQUAL, call, ENOSYS)),
    ...Object.values(architecture.denied).flatMap((call) => answer(JUMP_IF_EQUAL, call, EPERM)),
    [JUMP_IF_EQUAL, 0, 3, architecture.clone],
    [LOAD, 0, 0, FIRST_ARGUMENT],
    ...answer(JUMP_IF_SET, NAMESPACE_FLAGS, EPERM),
    [RETURN, 0, 0, ALLOW],
  ];
  const bytes = Buffer.alloc(8 * program.length);
  program.forEach(([code, skipIfTrue, skipIfFalse, operand], index) => {
    bytes.writeUInt16LE(code, 8 * index);
    bytes.writeUInt8(skipIfTrue, 8 * index + 2);
    bytes.writeUInt8(skipIfFalse, 8 * index + 3);
    bytes.writeUInt32LE(operand, 8 * index + 4);
  });
  return bytes;
}
