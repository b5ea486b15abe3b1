import { READY_PIPES } from '@paddock/contracts';
import { DISK_MOUNT_OPTIONS } from '../disk-image';
import { runProgram } from '../run-program';
import type { StateLayout } from '../state-layout';
import { CAPTURE_MS } from '../fit';

/** An empty folder on the host. */
export const STAGE = '/run/paddock';

/** The exit code for a layer that could not be unpacked. */
export const LAYER_FAILURE = 99;

/** The overlay keeps what was deleted as devices and attributes, so those are part of a layer. */
const TAR = "tar --numeric-owner --xattrs --xattrs-include='*'";

/**
 * As root, a container starts in a mount namespace of its own. There the shared folder also appears at `STAGE`, which
 * the container's unprivileged root can reach however private the data folder is. The disk is mounted only there too,
 * so the host has no mount to clean up: it goes with the container's last process.
 *
 * The arguments are the shared folder, the bundle, for a machine its image, the owner of its root, a layer to begin
 * with and whether it runs under gVisor, the options to format a new disk with, our own cgroup, and then the command.
 * gVisor would keep an empty `/tmp` in memory, out of the layer.
 *
 * `mount -o loop` first looks at every loop device, 13,000 system calls on a full node, so a new disk is attached by hand.
 * Detaching a device that is mounted has it go with its mount.
 *
 * The first move between cgroups in a while waits 10 ms or more for the kernel. One that goes nowhere has that pass before runc's.
 */
export const STAGE_AND_RUN = `set -e
(echo 0 > "$8/cgroup.procs") 2>/dev/null &
(mount --rbind "$1" ${STAGE}; [ -n "$3" ] || { cd "$2/channel"; exec mkfifo -m 666 ${READY_PIPES.join(' ')}; }) &
staging=$!
own="$1/containers/\${2##*/}"
[ -z "$7" ] || { mkfs.ext4 $7 "$own/disk"; device=$(losetup --find --show "$own/disk"); }
wait $staging
if [ -e "$2/disk" ]; then
  if [ -n "$7" ]; then
    mount -t ext4 -o ${DISK_MOUNT_OPTIONS} "$device" "$2/workspace"
    losetup --detach "$device"
  else
    mount -t ext4 -o loop,${DISK_MOUNT_OPTIONS} "$2/disk" "$2/workspace"
  fi
  if [ -d "$2/workspace/lost+found" ]; then
    rmdir "$2/workspace/lost+found"
    [ -z "$3" ] || install -d -o "$4" -g "$4" "$2/workspace/upper" "$2/workspace/work"
  fi
  [ -z "$5" ] || ${TAR} --warning=none -xf "$5" -C "$2/workspace/upper" || exit ${LAYER_FAILURE}
  tmp="$2/workspace/upper/tmp"
  if [ -n "$6" ] && [ ! -L "$tmp" ]; then
    [ -e "$tmp" ] || install -d -m 1777 -o "$4" -g "$4" "$tmp"
    [ ! -d "$tmp" ] || [ -n "$(ls -A "$tmp")" ] || install -d -o "$4" -g "$4" "$tmp/.paddock"
  fi
  [ -z "$3" ] || mount -t overlay -o "nodev,index=off,metacopy=off,lowerdir=$3,upperdir=$2/workspace/upper,workdir=$2/workspace/work" root "$2/root"
fi
shift 8
exec "$@"`;

/** `mount` uses the loop device that the disk has, so it sees what the container sees. tar could not unpack a longer path. */
const SAVE_LAYER = `set -e
mount -t ext4 -o loop,${DISK_MOUNT_OPTIONS} "$1/disk" "$1/workspace"
cd "$1/workspace/upper"
if [ -n "$(find "$3" -regextype posix-extended -regex '.{4000,}' -printf x -quit)" ]; then
  echo 'It has a path of over 4,000 bytes.' >&2; exit 1
fi
ls -d "$3" 2>/dev/null | ${TAR} --format=posix --sparse -cf "$2" -T -`;

/** Writes what a machine has changed under `path` of its root. None of its processes may be running. */
export async function saveLayer(layout: StateLayout, id: string, file: string, path: string): Promise<void> {
  await runProgram('unshare', ['--mount', 'sh', '-c', SAVE_LAYER, 'sh', layout.container(id), file, path], {
    timeoutMs: CAPTURE_MS,
  });
}
