import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { BackendError } from "hashpin/backend";

// The lock names a process. One that is kept fresh by a timer would lapse while a busy acquisition blocks its event
// loop, and would delay a resume after a crash.

interface Holder {
  pid: number;
  host: string;
  /** When the process began, to tell it from an earlier one with its id, as in a restarted container. */
  started: number;
}

const TOLERANCE_MILLISECONDS = 1000;

function thisProcess(): Holder {
  // By the monotonic clock, which threads share and which nobody sets.
  const started = Number(process.hrtime.bigint() / 1_000_000n) - Math.round(process.uptime() * 1000);
  return { pid: process.pid, host: hostname(), started };
}

function isAlive({ pid, host, started }: Holder): boolean {
  const own = thisProcess();
  if (host !== own.host) return true;
  if (pid === own.pid) return Math.abs(started - own.started) < TOLERANCE_MILLISECONDS;
  try {
    process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
  return !isZombie(pid);
}

/** A killed process keeps its id until its parent has noticed. */
function isZombie(pid: number): boolean {
  try {
    return /\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

const lockOf = (target: string): string => `${target}.lock`;

/** Who holds the lock, in words, if anyone does. */
function holderOf(lock: string): string | undefined {
  try {
    const holder = JSON.parse(readFileSync(lock, "utf8"));
    return holder?.pid > 0 && isAlive(holder) ? `process ${holder.pid} on ${holder.host}` : undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT" || (error as NodeJS.ErrnoException).code === "ENAMETOOLONG")
      return undefined;
    if (!(error instanceof SyntaxError)) throw error;
    // A lock is empty for a moment after it is made, or for good after a power cut.
    return Date.now() - statSync(lock).mtimeMs < TOLERANCE_MILLISECONDS ? "another process" : undefined;
  }
}

export function refuseIfRecording(target: string): void {
  const holder = holderOf(lockOf(target));
  if (!holder) return;
  throw new BackendError(
    `${holder} is recording to this file. Close that recording first; if it has ended, delete ${lockOf(target)}.`,
  );
}

/** Takes the lock of a file, and returns the function that gives it up. */
export function lock(target: string): () => void {
  const path = lockOf(target);
  const release = (): void => rmSync(path, { force: true });
  for (;;) {
    try {
      writeFileSync(path, JSON.stringify(thisProcess()), { flag: "wx" });
      return release;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    refuseIfRecording(target);
    release();
  }
}
