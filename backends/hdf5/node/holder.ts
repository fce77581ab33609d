import { readFileSync, readlinkSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { askBeacon, type Beacon } from "./beacon.js";

/** The process that a lock names. Early locks, and those made outside Linux, have only the first three fields. */
export interface Holder {
  readonly pid: number;
  readonly host: string;
  /** When it began, in milliseconds of the monotonic clock, which threads share and which nobody sets. */
  readonly started: number;
  /** The id of the running kernel, which its containers share. */
  readonly boot?: string | undefined;
  /** The namespace in which `pid` counts. */
  readonly pids?: string | undefined;
  readonly beacon?: Beacon | undefined;
}

export const TOLERANCE_MILLISECONDS = 1000;
const MILLISECONDS_A_TICK = 10;

function fromProc<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const monotonicNow = (): number => Number(process.hrtime.bigint() / 1_000_000n);

export function thisProcess(): Holder {
  return {
    pid: process.pid,
    host: hostname(),
    started: monotonicNow() - Math.round(process.uptime() * 1000),
    boot: fromProc(() => readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim()),
    pids: fromProc(() => readlinkSync("/proc/self/ns/pid")),
  };
}

/** Whether Linux shows that the id belongs to a process that was killed, or to one that began after the holder. */
function isAnother({ pid, started }: Holder): boolean {
  if (fromProc(() => readlinkSync("/proc/self")) !== String(process.pid)) return false;
  const stat = fromProc(() => readFileSync(`/proc/${pid}/stat`, "latin1"));
  if (!stat) return false;
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  // The kernel's start times count the time for which the machine was suspended, and the monotonic clock does not.
  const suspended = Math.max(0, uptime() * 1000 - monotonicNow());
  return fields[0] === "Z" || Number(fields[19]) * MILLISECONDS_A_TICK > started + suspended + TOLERANCE_MILLISECONDS;
}

function hasItsPid(holder: Holder, own: Holder): boolean {
  const { pid, started } = holder;
  if (pid === own.pid) return Math.abs(started - own.started) < TOLERANCE_MILLISECONDS;
  // The clock has started again since.
  if (started > monotonicNow() + TOLERANCE_MILLISECONDS) return false;
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPERM") return false;
  }
  return !isAnother(holder);
}

/** False only if the holder is known to have ended. Its lock is in `folder`, and was written at the time `lockedAt`. */
export async function mayBeAlive(holder: Holder, folder: string, lockedAt: number): Promise<boolean> {
  const own = thisProcess();
  if (!holder.boot || !own.boot) return holder.host !== own.host || hasItsPid(holder, own);
  // Another kernel is this machine before a restart, unless it was at work since: two machines may have one name.
  if (holder.boot !== own.boot) return holder.host !== own.host || lockedAt > Date.now() - uptime() * 1000;
  const answer = await askBeacon(folder, holder.beacon);
  if (answer === "alive" || answer === "ended") return answer === "alive";
  // Node removes the socket of a process that runs to its end with a recording still open.
  return holder.pids === own.pids ? hasItsPid(holder, own) : answer !== "missing";
}
