// `hashpin/compiled`: importing it turns on generated code. On Node, `hashpin` does so itself.
import { type Accelerator, accelerator } from "../accelerator.js";
import { gatherCompiled } from "./gather.js";
import { readCompiled } from "./read.js";
import { readTable } from "./read-table.js";
import { writeCompiled } from "./write.js";

Object.assign(accelerator, {
  readInstance: readCompiled,
  writeInstance: writeCompiled,
  readTable,
  gather: gatherCompiled,
} satisfies Accelerator);
