import { createContext, Script } from "node:vm";

/** Each retry has three times as long as the attempt before. */
const LONGEST_STRETCH = 81;
let stretch = 1;

class Stalled extends Error {
  /** `wasStarved`: the process ran too little to tell a loop from a slow disk, a busy machine or a pause. */
  constructor(
    milliseconds: number,
    readonly wasStarved: boolean,
  ) {
    super(`reading made no progress for ${Math.round(milliseconds / 1000)} s`);
  }
}

/** Many times what one step through a sound file takes: 3 s, and one more for every 4 MB that it may cover. */
function patience(bytes: number): number {
  return Math.min(3000 + Math.ceil(bytes / 4000), 120_000);
}

let watcher: { context: { task?: () => unknown }; script: Script } | undefined;

/** Some damage sends the library into an endless loop, and only the timeout of `vm` can interrupt WebAssembly. */
export function watch<T>(bytes: number, task: () => T): T {
  watcher ??= { context: createContext({}), script: new Script("task()") };
  const { context, script } = watcher;
  const allowed = patience(bytes);
  const timeout = allowed * stretch;
  const before = process.cpuUsage();
  context.task = task;
  try {
    return script.runInContext(context, { timeout, displayErrors: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const busyMilliseconds = process.cpuUsage(before).user / 1000;
    throw new Stalled(timeout, busyMilliseconds < allowed / 2);
  } finally {
    context.task = undefined;
  }
}

/** Starts a read again if it was interrupted for no fault of the file's. */
export function unlessStarved<T>(read: () => T): T {
  const outer = stretch;
  try {
    for (; ; stretch *= 3) {
      try {
        return read();
      } catch (error) {
        const { cause } = error as Error;
        if (!(cause instanceof Stalled && cause.wasStarved) || stretch >= LONGEST_STRETCH) throw error;
      }
    }
  } finally {
    stretch = outer;
  }
}
