import { invalid } from "../../base/errors.js";
import { type Dict, getOwn } from "../../base/objects.js";
import { migrateBack } from "../../migrate/downgrade.js";
import type { Definition } from "../../schema/definition.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import type { TreeObject } from "../../tree/nodes.js";
import { Reader } from "../read/reader.js";
import { forEachContainer } from "../read/references.js";
import { ReaderHost } from "../read/step-host.js";
import { VIEWER } from "./instance.js";
import { writeUntyped } from "./untyped.js";
import type { Writer } from "./writer.js";

/** The version that `asVersion` asks of the instance at hand. A bare number means the root alone. */
export function versionToWrite({ name, version }: Definition, { options: { asVersion }, keys }: Writer): number {
  if (typeof asVersion === "object") return getOwn(asVersion, name) ?? version;
  return (keys.length === 0 ? asVersion : undefined) ?? version;
}

/** Turns a written instance, whose nested instances are done, into an older version. */
export function writeOlder(definition: Definition, version: number, written: TreeObject, writer: Writer): TreeObject {
  const { [ENVELOPE]: current, ...fields } = written;
  const reader = new Reader(undefined, { limits: writer.limits }, { mayRewrite: true, isWritten: true }, VIEWER);
  reader.keys.push(...writer.keys);
  const { envelope, data } = migrateBack(definition, version, fields, new ReaderHost(reader), writer.options.context);
  if (!current) return writeUntyped(data, writer) as TreeObject;
  const { id } = current as Dict;
  return writeUntyped({ [ENVELOPE]: id ? { ...envelope, id } : envelope, ...data }, writer) as TreeObject;
}

/** A step may have dropped the one place where a shared instance was written out. */
export function checkReferences(tree: TreeObject): void {
  const [defined, wanted] = [new Set(), new Set()];
  forEachContainer(tree, (node, id) => {
    defined.add(id);
    wanted.add(node[REFERENCE]);
  });
  if ([...wanted].some((id) => id !== undefined && !defined.has(id))) {
    throw invalid("a downgrade dropped an instance that another field refers to. Save without sharedRefs.");
  }
}
