import type { Definition } from "../../schema/definition.js";
import { equalValues } from "../../schema/equal.js";
import type { TypeNode } from "../../schema/type-node.js";
import { Reader } from "../read/reader.js";
import { readValue } from "../read/value.js";
import { VIEWER } from "./instance.js";

/** Whether a stored node loads as the value that it was written from. For the few types where that is in doubt. */
export function readsBack(type: TypeNode, node: unknown, value: unknown, owner: Definition, isOurs = false): boolean {
  const reader = new Reader(node, { limits: { depth: Infinity } }, { isOurs }, VIEWER);
  const loaded = readValue(type, node, owner, reader, false);
  // `===` too, because an int has no sign on its zero.
  return reader.issues.length === 0 && (loaded === value || equalValues(type, value, loaded));
}
