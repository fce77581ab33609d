import { AsyncLocalStorage } from "node:async_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { BackendError } from "../base/errors.js";
import { codeOf } from "../base/file-errors.js";
import { inTurn } from "../io/atomic.js";

/** A holder touches its lock every second, so one this old was left by a process that was killed. */
const STALE_AFTER = 5000;

type Release = () => Promise<void>;

const context = new AsyncLocalStorage<readonly { target: string; held: boolean }[]>();
let holders = 0;

/** Whether the caller runs inside `withLock` for this file, where waiting for the lock would never end. */
export function holdsLock(target: string): boolean {
  return context.getStore()?.some((lock) => lock.held && lock.target === target) ?? false;
}

async function tryLock(target: string, onCompromised: () => void): Promise<Release | undefined> {
  // On first use, since importing it installs signal handlers.
  const { lock, check } = (await import("proper-lockfile")).default;
  const attempt = (file: string, stale: number): Promise<Release | undefined> =>
    lock(file, { realpath: false, stale, update: 1000, onCompromised }).catch((error) =>
      codeOf(error) === "ELOCKED" ? undefined : Promise.reject(error),
    );
  const release = await attempt(target, Infinity);
  if (release || (await check(target, { realpath: false, stale: STALE_AFTER }))) return release;
  // Two processes that both found the lock stale would each remove it, the second removing the first one's new lock.
  const releaseTakeover = await attempt(`${target}.takeover`, STALE_AFTER);
  try {
    return releaseTakeover && (await attempt(target, STALE_AFTER));
  } finally {
    await releaseTakeover?.();
  }
}

async function acquire(target: string, timeout: number): Promise<Release> {
  const deadline = performance.now() + timeout;
  do {
    // A lock that was taken over shows when the file turns out to have changed, which every writer checks.
    const release = await tryLock(target, () => {});
    if (release) return release;
    await sleep(2 + Math.random() * 20);
  } while (performance.now() < deadline);
  throw new BackendError(
    `another process has held ${target}.lock for ${timeout} ms. Try again when it is done, or raise lockTimeout.`,
  );
}

/** Runs a task while no other, in any process, runs for the same file. In one process, tasks run in call order. */
export function withLock<T>(target: string, timeout: number, task: () => Promise<T>): Promise<T> {
  if (holdsLock(target))
    throw new BackendError("write and update cannot be called inside an update of the same file. Change its value.");
  return inTurn(`${target}.lock`, async () => {
    const release = await acquire(target, timeout);
    const lock = { target, held: true };
    holders++;
    try {
      return await context.run([...(context.getStore() ?? []), lock], task);
    } finally {
      lock.held = false;
      // While it is on, the storage slows every promise of the program.
      if (--holders === 0) context.disable();
      await release().catch(() => {});
    }
  });
}
