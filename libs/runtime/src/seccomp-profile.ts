import type { ContainerKind } from './runtime';

const words = (text: string): string[] => text.trim().split(/\s+/);

const FILES = words(`
  access chdir chmod chown close close_range copy_file_range creat dup dup2 dup3 faccessat faccessat2 fadvise64
  fallocate fchdir fchmod fchmodat fchmodat2 fchown fchownat fcntl fdatasync fgetxattr flistxattr flock fremovexattr
  fsetxattr fstat fstatfs fsync ftruncate futimesat getcwd getdents getdents64 getxattr inotify_add_watch inotify_init
  inotify_init1 inotify_rm_watch ioctl lchown lgetxattr link linkat listxattr llistxattr lremovexattr lseek lsetxattr
  lstat memfd_create mkdir mkdirat mknod mknodat newfstatat open openat openat2 pipe pipe2 pread64 preadv preadv2
  pwrite64 pwritev pwritev2 read readahead readlink readlinkat readv removexattr rename renameat renameat2 rmdir
  sendfile setxattr splice stat statfs statx symlink symlinkat sync sync_file_range syncfs tee truncate umask unlink
  unlinkat utime utimensat utimes write writev`);

const MEMORY = words(`
  brk get_mempolicy madvise mbind membarrier mincore mlock mlock2 mlockall mmap mprotect mremap msync munlock munlockall
  munmap pkey_alloc pkey_free pkey_mprotect set_mempolicy`);

const PROCESSES = words(`
  arch_prctl capget capset execve execveat exit exit_group fork futex futex_waitv get_robust_list getcpu getegid
  geteuid getgid getgroups getpgid getpgrp getpid getppid getpriority getrandom getresgid getresuid getrlimit getrusage
  getsid gettid getuid ioprio_get ioprio_set pidfd_open prctl prlimit64 restart_syscall rseq sched_get_priority_max
  sched_get_priority_min sched_getaffinity sched_getattr sched_getparam sched_getscheduler sched_rr_get_interval
  sched_setaffinity sched_setattr sched_setparam sched_setscheduler sched_yield seccomp set_robust_list set_tid_address
  setfsgid setfsuid setgid setgroups setpgid setpriority setregid setresgid setresuid setreuid setrlimit setsid setuid
  sysinfo times uname vfork wait4 waitid`);

const SIGNALS_AND_TIME = words(`
  alarm clock_getres clock_gettime clock_nanosleep epoll_create epoll_create1 epoll_ctl epoll_pwait epoll_pwait2
  epoll_wait eventfd eventfd2 getitimer gettimeofday kill nanosleep pause pidfd_send_signal poll ppoll pselect6
  rt_sigaction rt_sigpending rt_sigprocmask rt_sigqueueinfo rt_sigreturn rt_sigsuspend rt_sigtimedwait
  rt_tgsigqueueinfo select setitimer sigaltstack signalfd signalfd4 tgkill time timer_create timer_delete
  timer_getoverrun timer_gettime timer_settime timerfd_create timerfd_gettime timerfd_settime tkill`);

const COMMUNICATION = words(`
  accept accept4 bind connect getpeername getsockname getsockopt listen mq_getsetattr mq_notify mq_open mq_timedreceive
  mq_timedsend mq_unlink msgctl msgget msgrcv msgsnd recvfrom recvmmsg recvmsg semctl semget semop semtimedop sendmmsg
  sendmsg sendto setsockopt shmat shmctl shmdt shmget shutdown socketpair`);

/** The filter that bubblewrap puts on each execution takes these away again. */
const BUBBLEWRAP = words('clone mount pivot_root sethostname umount2 unshare');

/** For debuggers and package managers. */
const MACHINE = words('chroot personality process_vm_readv process_vm_writev ptrace');

const NAMESPACE_FLAGS = 0x7e020000;

/** Unix, IPv4, IPv6 and netlink. Others, such as vsock, are not confined by a network namespace. */
const SOCKET_FAMILIES = [1, 2, 10, 16];

const ENOSYS = 38;

/** The system calls of a container, in the form that both runc and Docker read. */
export function seccompProfile(kind: ContainerKind): object {
  const names = [
    ...FILES,
    ...MEMORY,
    ...PROCESSES,
    ...SIGNALS_AND_TIME,
    ...COMMUNICATION,
    ...(kind === 'session' ? BUBBLEWRAP : MACHINE),
  ];
  return {
    defaultAction: 'SCMP_ACT_ERRNO',
    // Programs fall back to an older call when a newer one seems not to exist, but not when it is forbidden.
    defaultErrnoRet: ENOSYS,
    architectures: [process.arch === 'arm64' ? 'SCMP_ARCH_AARCH64' : 'SCMP_ARCH_X86_64'],
    syscalls: [
      { names, action: 'SCMP_ACT_ALLOW' },
      ...(kind === 'machine'
        ? [
            {
              names: ['clone'],
              action: 'SCMP_ACT_ALLOW',
              args: [{ index: 0, value: NAMESPACE_FLAGS, valueTwo: 0, op: 'SCMP_CMP_MASKED_EQ' }],
            },
          ]
        : []),
      // Docker 20 ignores the default above, and no thread starts if this one is forbidden.
      { names: ['clone3'], action: 'SCMP_ACT_ERRNO', errnoRet: ENOSYS },
      ...SOCKET_FAMILIES.map((value) => ({
        names: ['socket'],
        action: 'SCMP_ACT_ALLOW',
        args: [{ index: 0, value, op: 'SCMP_CMP_EQ' }],
      })),
    ],
  };
}
