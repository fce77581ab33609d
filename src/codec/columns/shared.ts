import type { Dict } from "../../base/objects.js";
import type { VersionedConstructor } from "../../schema/definition.js";
import { REFERENCE } from "../../tree/keys.js";
import type { Tree } from "../../tree/nodes.js";
import type { Column } from "../../tree/table.js";
import { writeInstance } from "../write/instance.js";
import type { Writer } from "../write/writer.js";

/** A column in which instances repeat. Each is written whole where it is first met, and is an id everywhere else. */
export function sharedColumn(Declared: VersionedConstructor, values: readonly Dict[], writer: Writer): Column {
  const whole: Tree[] = [];
  const ids = new Float64Array(values.length);
  const tags = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const id = writer.sharing?.idOf(values[row]);
    if (id === undefined) whole.push(writeInstance(Declared, values[row], writer));
    else {
      ids[row - whole.length] = id;
      tags[row] = 1;
    }
  }
  const trees: Column = { kind: "tree", values: whole };
  if (whole.length === values.length) return trees;
  const references: Column = {
    kind: "object",
    fields: { [REFERENCE]: { kind: "int", values: ids.subarray(0, values.length - whole.length) } },
  };
  return whole.length === 0 ? references : { kind: "mixed", tags, variants: [trees, references] };
}
