import { lstatSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { BackendError } from "hashpin/backend";
import { removeBeacon, startBeacon } from "./beacon.js";
import { type Holder, mayBeAlive, TOLERANCE_MILLISECONDS, thisProcess } from "./holder.js";
import { refuseIfOpenForWriting } from "./library-lock.js";

// The lock names a process. One that is kept fresh by a timer would lapse while a busy acquisition blocks its event
// loop, and would delay a resume after a crash.

interface Found {
  readonly text: string;
  readonly writtenAt: number;
}

const lockOf = (target: string): string => `${target}.lock`;

function readLock(path: string): Found | undefined {
  try {
    return { text: readFileSync(path, "utf8"), writtenAt: statSync(path).mtimeMs };
  } catch (error) {
    if (["ENOENT", "ENAMETOOLONG"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

function holderIn({ text }: Found): Holder | undefined {
  try {
    const holder = JSON.parse(text);
    return holder?.pid > 0 ? holder : undefined;
  } catch {
    return undefined;
  }
}

async function refuseIfHeld(path: string, found: Found): Promise<void> {
  const holder = holderIn(found);
  // A lock is empty for a moment after it is made, or for good after a power cut.
  const isHeld = holder
    ? await mayBeAlive(holder, dirname(path), found.writtenAt)
    : Date.now() - found.writtenAt < TOLERANCE_MILLISECONDS;
  if (!isHeld) return;
  const place = holder?.pids && holder.pids !== thisProcess().pids ? "in a container on" : "on";
  const who = holder ? `process ${holder.pid} ${place} ${holder.host}` : "another process";
  throw new BackendError(
    `${who} is recording to this file. Close that recording first; if it has ended, delete ${path}.`,
  );
}

/** Throws if a recording, or a program that uses the HDF5 library, is writing to the file. */
export async function refuseIfRecording(target: string): Promise<void> {
  const found = readLock(lockOf(target));
  if (found) await refuseIfHeld(lockOf(target), found);
  refuseIfOpenForWriting(target);
}

/** Creates a lock file with this text, in place of one whose holder has ended. */
async function take(path: string, text: string): Promise<void> {
  for (;;) {
    try {
      return writeFileSync(path, text, { flag: "wx" });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    const stale = readLock(path);
    if (!stale) {
      if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(path, { force: true });
      continue;
    }
    await refuseIfHeld(path, stale);
    // Of two processes that both found it stale, the second would remove the first one's new lock. So removing takes
    // a lock of its own, under which the stale one must still be there.
    await take(`${path}~`, text);
    try {
      const now = readLock(path);
      if (now?.text !== stale.text || now.writtenAt !== stale.writtenAt) continue;
      rmSync(path, { force: true });
      removeBeacon(dirname(path), holderIn(stale)?.beacon);
    } finally {
      rmSync(`${path}~`, { force: true });
    }
  }
}

/** Takes the lock of a file, and returns the function that gives it up. */
export async function lock(target: string): Promise<() => void> {
  refuseIfOpenForWriting(target);
  const path = lockOf(target);
  const running = await startBeacon(dirname(target));
  const text = JSON.stringify({ ...thisProcess(), beacon: running?.beacon });
  try {
    await take(path, text);
  } catch (error) {
    running?.stop();
    throw error;
  }
  return () => {
    try {
      // Somebody may have deleted it by hand, and started a recording of their own.
      if (readLock(path)?.text === text) rmSync(path, { force: true });
    } finally {
      running?.stop();
    }
  };
}
