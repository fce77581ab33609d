import { type BigIntStats, readdirSync, readFileSync, statSync } from "node:fs";
import { BackendError } from "hashpin/backend";

// The HDF5 library holds an exclusive flock on a file that it has open for writing. Node cannot take or test one, but
// Linux lists those of the processes that this one can see.

const EXCLUSIVE = /^\d+: FLOCK +\w+ +WRITE +(\d+) +([\da-f]+):([\da-f]+):(\d+) /gm;

function deviceNumber(major: bigint, minor: bigint): bigint {
  return ((major & ~0xfffn) << 32n) | ((major & 0xfffn) << 8n) | ((minor & ~0xffn) << 12n) | (minor & 0xffn);
}

/** For btrfs and overlays, where the list has another device number than the file. */
function hasOpen(pid: string, { dev, ino }: BigIntStats): boolean {
  try {
    return readdirSync(`/proc/${pid}/fd`).some((descriptor) => {
      const open = statSync(`/proc/${pid}/fd/${descriptor}`, { bigint: true, throwIfNoEntry: false });
      return open?.dev === dev && open.ino === ino;
    });
  } catch {
    return false;
  }
}

function allLocks(): string {
  try {
    return readFileSync("/proc/locks", "latin1");
  } catch {
    return "";
  }
}

/** The other program would go on writing to a file that no longer has a name. */
export function refuseIfOpenForWriting(target: string): void {
  const file = statSync(target, { bigint: true, throwIfNoEntry: false });
  if (!file) return;
  for (const [, pid, major, minor, inode] of allLocks().matchAll(EXCLUSIVE)) {
    if (BigInt(inode) !== file.ino) continue;
    if (deviceNumber(BigInt(`0x${major}`), BigInt(`0x${minor}`)) === file.dev || hasOpen(pid, file))
      throw new BackendError(
        `process ${pid} has locked the file for writing, as h5py does, and would lose what it writes. Close the file there first.`,
      );
  }
}
