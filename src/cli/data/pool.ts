import { availableParallelism, constants } from "node:os";
import progress from "cli-progress";
import { Tinypool } from "tinypool";
import { HashpinError, messageOf, placed } from "../../base/errors.js";
import type { BatchFlags } from "./flags.js";
import type { Job, Outcome, Task } from "./tasks.js";
import type { Batch } from "./worker.js";

/** Small files take less time than a message between threads, so they go in batches. */
const LARGEST_BATCH = 32;
const SIGNALS = ["SIGINT", "SIGTERM"] as const;

export interface Run {
  /** In the order of the tasks. After an interruption, some tasks have none. */
  readonly outcomes: readonly Outcome[];
  /** The exit code that the shell expects after the signal, if one came. */
  readonly interrupted: number | undefined;
}

function startBar(total: number, wanted: boolean | undefined): progress.SingleBar | undefined {
  if (!(wanted ?? process.stderr.isTTY)) return undefined;
  const format = "{bar} {value}/{total} files, {eta_formatted} left";
  const options = { format, stream: process.stderr, noTTYOutput: true, clearOnComplete: true, linewrap: true };
  const bar = new progress.SingleBar(options, progress.Presets.shades_classic);
  bar.start(total, 0);
  return bar;
}

/** One thread. Each has a pool of its own, so that a crash can be traced to the file that caused it. */
class Lane {
  private pool: Tinypool | undefined;
  private rejectBatch: ((error: Error) => void) | undefined;

  constructor(
    private readonly job: Job,
    private readonly stop: Int32Array,
  ) {}

  private start(): Tinypool {
    const filename = new URL("../cli-worker.js", import.meta.url).href;
    // A crash also rejects the batch, which is where it is handled.
    const pool = new Tinypool({ filename, minThreads: 1, maxThreads: 1 }).on("error", () => {});
    // The pool itself would wait for ever after a step called process.exit.
    pool.threads[0].once("exit", () => this.pool === pool && this.rejectBatch?.(new Error("it exited")));
    this.pool = pool;
    return pool;
  }

  private send(tasks: readonly Task[]): Promise<Outcome[]> {
    const { job, stop } = this;
    const pool = this.pool ?? this.start();
    return new Promise((resolve, reject) => {
      this.rejectBatch = reject;
      pool.run({ job, tasks, stop } satisfies Batch).then(resolve, reject);
    });
  }

  async run(tasks: readonly Task[]): Promise<Outcome[]> {
    if (!this.pool) {
      await this.send([]).catch((cause) => {
        throw new HashpinError(`the schema modules cannot be used on a worker thread: ${messageOf(cause)}`, { cause });
      });
    }
    try {
      return await this.send(tasks);
    } catch (error) {
      this.close();
      const [{ file }] = tasks;
      if (tasks.length === 1)
        return [{ file, status: "failed", error: placed(file, `its worker died: ${messageOf(error)}`), warnings: [] }];
      const outcomes: Outcome[] = [];
      for (const task of tasks) outcomes.push(...(await this.run([task])));
      return outcomes;
    }
  }

  close(): void {
    const { pool } = this;
    this.pool = undefined;
    // A thread that is already gone never answers, and keeps nothing alive.
    void pool?.destroy().catch(() => {});
  }
}

/** Runs the tasks on worker threads. A first signal lets the files in hand finish, and a second ends the process. */
export async function runAll(job: Job, tasks: readonly Task[], flags: BatchFlags): Promise<Run> {
  const threads = Math.min(flags.workers ?? availableParallelism(), tasks.length);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const bar = startBar(tasks.length, flags.progress);
  let interrupted: number | undefined;
  const interrupt = (signal: (typeof SIGNALS)[number]): void => {
    interrupted = 128 + constants.signals[signal];
    Atomics.store(stop, 0, 1);
    for (const name of SIGNALS) process.off(name, interrupt);
  };
  for (const name of SIGNALS) process.on(name, interrupt);

  const results: Outcome[][] = [];
  const size = Math.min(Math.ceil(tasks.length / (threads * 8)), LARGEST_BATCH);
  let next = 0;
  const work = async (lane: Lane): Promise<void> => {
    try {
      while (next * size < tasks.length && interrupted === undefined) {
        const index = next++;
        results[index] = await lane.run(tasks.slice(index * size, (index + 1) * size));
        bar?.increment(results[index].length);
      }
    } finally {
      lane.close();
    }
  };
  try {
    await Promise.all(Array.from({ length: threads }, () => work(new Lane(job, stop))));
  } finally {
    bar?.stop();
    for (const name of SIGNALS) process.off(name, interrupt);
  }
  return { outcomes: results.flat(), interrupted };
}
