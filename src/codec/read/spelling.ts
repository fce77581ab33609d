import type { Definition } from "../../schema/definition.js";
import { typesWithin } from "../../schema/lazy.js";
import type { TypeNode } from "../../schema/type-node.js";
import type { Deferred } from "../../tree/nodes.js";
import type { Reader } from "./reader.js";

/** The kinds of which one value can be stored in several ways. */
const RESPELLED = ["datetime", "set", "frozenset"];

/** Tells the source how a value would be written, so that it can tell another spelling from an edit. */
export function noteSpelling(
  type: TypeNode,
  stored: Deferred,
  value: unknown,
  owner: Definition,
  reader: Reader,
): void {
  const parts = typesWithin([type]);
  const kinds = parts.map(({ spec }) => spec.kind);
  // Users' code runs once for each value.
  const runsCode = kinds.includes("custom") || kinds.includes("class") || parts.some((part) => part.constrained);
  // A pattern is written as it was, unless its text was in doubt and must change.
  if (runsCode || kinds.includes("regexp") || !kinds.some((kind) => RESPELLED.includes(kind))) return;
  const field = { name: "value", key: "value", type };
  reader.source?.respelled(stored, reader.viewer.fields([field], { value }, owner, reader.limits).value);
}
