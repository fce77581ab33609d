import { type Accelerator, accelerator } from "../accelerator.js";
import { gatherCompiled } from "./gather.js";
import { readCompiled } from "./read.js";
import { readTable } from "./read-table.js";
import { writeCompiled } from "./write.js";

/** Turns on generated code. */
export function accelerate(): void {
  Object.assign(accelerator, {
    readInstance: readCompiled,
    writeInstance: writeCompiled,
    readTable,
    gather: gatherCompiled,
  } satisfies Accelerator);
}
