import { createContext, Script } from "node:vm";
import { codeOf } from "../io/paths.js";

const MOST_RETRIES = 5;

class Stalled extends Error {
  /** `wasStarved`: the process hardly ran, so the cause is a slow disk or a pause, and not a loop. */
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
  const timeout = patience(bytes);
  const before = process.cpuUsage();
  context.task = task;
  try {
    return script.runInContext(context, { timeout, displayErrors: false });
  } catch (error) {
    if (codeOf(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const busyMilliseconds = process.cpuUsage(before).user / 1000;
    throw new Stalled(timeout, busyMilliseconds < timeout / 10);
  } finally {
    context.task = undefined;
  }
}

/** Starts a read again if it was interrupted for no fault of the file's. */
export function unlessStarved<T>(read: () => T): T {
  for (let retries = 0; ; retries++) {
    try {
      return read();
    } catch (error) {
      const { cause } = error as Error;
      if (!(cause instanceof Stalled && cause.wasStarved) || retries === MOST_RETRIES) throw error;
    }
  }
}
