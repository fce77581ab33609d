import { isMap } from "../../base/brands.js";
import { type Dict, setOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import type { Definition } from "../../schema/definition.js";
import { keptOf } from "../../schema/kept.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import type { SpecOf, TypeNode } from "../../schema/type-node.js";
import { keyFromText, keyToText } from "../../tree/map-keys.js";
import type { Tree, TreeObject } from "../../tree/nodes.js";
import { dictByColumn } from "./by-column.js";
import { readsBack } from "./read-back.js";
import { arranged } from "./shape.js";
import { writeValue } from "./value.js";
import { VIEW_NATIVES, Writer } from "./writer.js";

export function checkKey(key: string, writer: Writer): void {
  if (isReservedKey(key)) writer.fail(`the key ${show(key)} is reserved for the stored format. Rename it.`);
  writer.text(key);
}

/** The text of a map key, after making sure that it loads as the same key. */
function writeKey(type: TypeNode, key: unknown, owner: Definition, writer: Writer): string | undefined {
  if (type.spec.kind === "string" && !type.constrained && typeof key === "string") return key;
  const scratch = new Writer(VIEW_NATIVES, {});
  const text = keyToText(writeValue(type, key, owner, scratch));
  if (scratch.issues.length > 0) return writer.fail(`a key is wrong: ${scratch.issues[0].message}`);
  if (type.spec.kind === "string" || readsBack(type, keyFromText(text), key, owner)) return text;
  return writer.fail(
    `the key ${show(key)} would load as another value, because keys are stored as text. Use one type of key.`,
  );
}

export function writeDict(spec: SpecOf<"record" | "map">, value: unknown, owner: Definition, writer: Writer): Tree {
  const table = dictByColumn(spec, value, owner, writer);
  if (table) return table;
  const written: TreeObject = {};
  const order: string[] = [];
  for (const [key, item] of isMap(value) ? value : Object.entries(value as Dict)) {
    const text = writeKey(spec.key, key, owner, writer);
    if (text === undefined || writer.skips(text)) continue;
    writer.keys.push(text);
    checkKey(text, writer);
    if (Object.hasOwn(written, text)) writer.fail("two keys are stored as this text, and one value would be lost");
    setOwn(written, text, writeValue(spec.value, item, owner, writer));
    order.push(text);
    writer.keys.pop();
  }
  return isMap(value) ? writer.inMapOrder(written, order) : arranged(written, keptOf(value as Dict)?.keys, writer);
}
