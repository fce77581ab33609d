import { columnShortcuts } from "../columns/gatherer.js";
import { readShortcuts } from "../read/shortcuts.js";
import { writeShortcuts } from "../write/instance.js";
import { keepCursorShapes } from "./cursors.js";
import { gatherCompiled } from "./gather.js";
import { readCompiled } from "./read.js";
import { readFieldsCompiled } from "./read-fields.js";
import { readTable } from "./read-table.js";
import { keepStepShapes } from "./stepped-rows.js";
import { writeCompiled, writeFieldsCompiled } from "./write.js";

/** Turns on generated code. */
export function accelerate(): void {
  keepCursorShapes();
  keepStepShapes();
  readShortcuts.instance = readCompiled;
  readShortcuts.fields = readFieldsCompiled;
  readShortcuts.table = readTable;
  writeShortcuts.instance = writeCompiled;
  writeShortcuts.fields = writeFieldsCompiled;
  columnShortcuts.gather = gatherCompiled;
}
