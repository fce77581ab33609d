import { useBuiltIns } from "../../io/built-ins.js";
import { loadClasses } from "./input.js";
import { type Job, type Outcome, runTask, type Task } from "./tasks.js";

export interface Batch {
  readonly job: Job;
  readonly tasks: readonly Task[];
  /** Shared with the main thread, which sets it to 1 when the run is interrupted. */
  readonly stop: Int32Array;
}

useBuiltIns();

let Classes: Awaited<ReturnType<typeof loadClasses>> | undefined;

export default async function runBatch({ job, tasks, stop }: Batch): Promise<Outcome[]> {
  Classes ??= await loadClasses(job);
  const outcomes: Outcome[] = [];
  for (const task of tasks) if (Atomics.load(stop, 0) === 0) outcomes.push(await runTask(Classes, job, task));
  return outcomes;
}
