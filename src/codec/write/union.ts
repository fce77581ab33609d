import { type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { accept, memberFor } from "../../schema/accept.js";
import { type Definition, findByName } from "../../schema/definition.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { holdsNull, isStoredAs } from "../../schema/union.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { Tree } from "../../tree/nodes.js";
import { Reader } from "../read/reader.js";
import { forEachContainer } from "../read/references.js";
import { dictCandidates, lastResortOf, storedKindOf } from "../read/union.js";
import { view } from "../read/view.js";
import { VIEWER, writeCarried } from "./instance.js";
import { readsBack } from "./read-back.js";
import { Sharing } from "./sharing.js";
import { writeValue } from "./value.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

function holdsReservedKey(root: Dict): boolean {
  let found = false;
  forEachContainer(root, (node) => {
    found ||= !Array.isArray(node) && Object.keys(node).some(isReservedKey);
  });
  return found;
}

/** Writes what the last resort of a union has taken, where that is or holds an instance of an unknown class. */
function writeUnknownInstance(member: TypeNode, { members }: SpecOf<"union">, value: Dict, writer: Writer): Tree {
  const name = String((value[ENVELOPE] as Dict | undefined)?.object);
  if (members.some(({ spec }) => spec.kind === "class" && findByName(spec.resolve(), name)))
    return writer.refuse(`this plain object would load as an instance of ${name}. Convert it with fromPlain.`);
  const reader = new Reader(undefined, { limits: writer.limits }, {}, VIEWER);
  reader.keys.push(...writer.keys);
  accept(member, value, writer);
  return writeCarried(view(value, reader, "order"), writer);
}

export function writeUnion(
  type: TypeNode,
  spec: SpecOf<"union">,
  value: unknown,
  owner: Definition,
  writer: Writer,
): Tree {
  if (value === undefined && holdsNull(type)) {
    return writer.refuse("undefined would load as null here. Use null, or take null out of the type.");
  }
  const member = memberFor(spec, value) as TypeNode;
  const before = writer.issues.length;
  if (member === lastResortOf(spec.members) && isPlainObject(value) && holdsReservedKey(value))
    return writeUnknownInstance(member, spec, value, writer);
  const written = writeValue(member, value, owner, writer);
  if ((typeof value === "number" || typeof value === "bigint") && isStoredAs(type, "text")) writer.requireBare(value);
  if (!spec.overlaps || !writer.checksUnions || writer.issues.length > before) return written;
  // Only a member that a reader would not try first is in doubt.
  if (isPlainObject(written) && member.spec.kind !== "custom") {
    const isNamed = storedKindOf(written) === "instance" && member.spec.kind === "class";
    if (isNamed || dictCandidates(spec.members, written, owner).members[0] === member) return written;
  }
  const scratch = new Writer(VIEW_NATIVES, { limits: writer.limits });
  scratch.checksUnions = false;
  // A value that holds instances is told apart by their envelopes, and with `sharedRefs` it may hold a cycle.
  if (writer.sharing) scratch.sharing = new Sharing();
  const stored = writeValue(member, value, owner, scratch);
  if (!scratch.sharing?.envelopes.size && !readsBack(type, stored, value, owner, writer.enclosed)) {
    writer.fail(`${show(value)} would load as another member of its union. Make the members differ once stored.`);
  }
  return written;
}
