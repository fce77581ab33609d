import { formatPath } from "../../base/errors.js";
import { type Dict, getOwn, isPlainObject, setOwn } from "../../base/objects.js";
import { didYouMean, show } from "../../base/show.js";
import { accept, missing } from "../../schema/accept.js";
import { defaultOf } from "../../schema/defaults.js";
import type { Definition } from "../../schema/definition.js";
import { setKept } from "../../schema/kept.js";
import { isOptional } from "../../schema/lazy.js";
import { preserve } from "../../schema/state.js";
import { type Field, hasMember, keysOf, type TypeNode } from "../../schema/type-node.js";
import { isArrayJson } from "../../tree/array-json.js";
import { hasEnvelope, openInstance } from "../../tree/envelope.js";
import { REFERENCE } from "../../tree/keys.js";
import { sameView } from "../../tree/same-view.js";
import { keptObject } from "./keep.js";
import type { Reader } from "./reader.js";
import { NO_MATCH } from "./scalar.js";
import { MISS, readShortcuts } from "./shortcuts.js";
import { readValue } from "./value.js";
import { view } from "./view.js";

const namesCache = new WeakMap<readonly Field[], Set<string>>();

/** Whether the keys are among the fields' and in their order, as in nearly every file. It needs no lookup or list. */
function followsFields(fields: readonly Field[], data: Dict): boolean {
  let index = 0;
  for (const key in data) {
    while (index < fields.length && fields[index].key !== key) index++;
    if (index++ === fields.length) return false;
  }
  return true;
}

/** The stored keys that are neither a field nor an alias. */
export function strangersIn(fields: readonly Field[], data: Dict): string[] {
  let names = namesCache.get(fields);
  if (!names) {
    names = new Set(fields.flatMap(keysOf));
    namesCache.set(fields, names);
  }
  return Object.keys(data).filter((key) => !names.has(key) && data[key] !== undefined);
}

/** The key that holds a field: its name or an alias. Both may be there if they agree. */
function storedKey(field: Field, data: Dict, reader: Reader): string {
  const { name, type } = field;
  if (!type.modifiers.aliases) return field.key;
  const [key = field.key, ...others] = keysOf(field).filter((other) => getOwn(data, other) !== undefined);
  const differing = others.find(
    (other) => !sameView(data[key], data[other]) && !sameStored(data[key], data[other], reader),
  );
  if (differing)
    reader.fail(`found both ${show(key)} and its alias ${show(differing)}, with different values. Remove one.`, name);
  return key;
}

function sameStored(left: unknown, right: unknown, reader: Reader): boolean {
  return sameView(view(left, reader), view(right, reader), true);
}

/** The value of a field that is not stored. */
export function readMissing(type: TypeNode, reader: Reader, hint?: () => string, skipped = false): unknown {
  if (type.modifiers.default) return accept(type, defaultOf(type), reader);
  if (isOptional(type)) return undefined;
  if (reader.origin.omitsNull && !skipped && hasMember(type, "null")) return null;
  return reader.fail(missing(type) + (hint?.() ?? ""));
}

function misspelling(name: string, fields: readonly Field[], data: Dict): string {
  const near = strangersIn(fields, data)
    .slice(0, 100)
    .find((key) =>
      didYouMean(
        key,
        fields.map((field) => field.key),
      ).endsWith(`${show(name)}?`),
    );
  if (near === undefined)
    return fields.some((field) => field.key === name && field.name !== name) ? `, under the key ${show(name)}` : "";
  return `, but found ${show(near)}.${didYouMean(near, [name])}`;
}

/** Notes under which key the file has the issues from `since` on, so that their lines can be found. */
export function notePlace(
  reader: Reader,
  since: number,
  depth: number,
  rename: (key: string) => string | string[],
): void {
  reader.storedPlaces ??= new Map();
  for (const issue of reader.issues.slice(since)) {
    const place = reader.storedPlaces.get(issue) ?? [...issue.keys];
    if (depth < place.length)
      reader.storedPlaces.set(
        issue,
        place.flatMap((key, at) => (at === depth ? rename(String(key)) : key)),
      );
  }
}

/** Every declared field, decoded. Keys beyond them are left to `readStrangers`. */
export function readFields(fields: readonly Field[], data: Dict, owner: Definition, reader: Reader): Dict {
  const compiled = reader.source ? MISS : readShortcuts.fields(fields, data, owner, reader);
  if (compiled !== MISS) return compiled as Dict;
  const values: Dict = {};
  for (let index = 0; index < fields.length; index++) {
    const { name, type } = fields[index];
    const key = storedKey(fields[index], data, reader);
    const skipped = reader.skips(name);
    const node = skipped ? undefined : getOwn(data, key);
    if (key !== fields[index].key) reader.source?.aliased(node, fields[index].key);
    const before = reader.issues.length;
    reader.keys.push(name);
    setOwn(
      values,
      name,
      node === undefined
        ? readMissing(
            type,
            reader,
            () =>
              skipped ? ". It has no default, so only and omit cannot leave it out." : misspelling(key, fields, data),
            skipped,
          )
        : readValue(type, node, owner, reader),
    );
    reader.keys.pop();
    if (key !== name && reader.issues.length > before) notePlace(reader, before, reader.keys.length, () => key);
  }
  return values;
}

/** Applies the class's `unknown` policy. Returns what is to be preserved, if anything. */
export function readStrangers(
  fields: readonly Field[],
  data: Dict,
  owner: Definition,
  reader: Reader,
): Dict | undefined {
  if ((owner.unknown === "ignore" && !reader.rewrites) || followsFields(fields, data)) return undefined;
  const strangers = strangersIn(fields, data).filter((key) => !reader.skips(key));
  if (strangers.length === 0) return undefined;
  if (owner.unknown === "ignore") {
    reader.ignored ??= new Map();
    for (const key of strangers)
      if (!reader.ignored.has(key)) reader.ignored.set(key, formatPath([...reader.keys, key]));
    return undefined;
  }
  const names = fields.map((field) => field.key);
  const kept: Dict = {};
  for (const key of strangers) {
    reader.keys.push(key);
    if (owner.unknown === "error")
      reader.fail(`${owner.name} has no such field.${didYouMean(key, names) || " Remove it."}`);
    else if (owner.unknown === "keep")
      setOwn(
        kept,
        key,
        reader.sparing("all", () => view(data[key], reader, "everything")),
      );
    else {
      setOwn(
        kept,
        key,
        reader.sparing("all", () => view(data[key], reader)),
      );
      reader.warn(
        "UNKNOWN_FIELD",
        `${owner.name}[${key}`,
        () =>
          `${owner.name} has no such field; it is kept and written back.${didYouMean(key, names) || ' If such fields are expected, set unknown: "keep".'}`,
      );
    }
    reader.keys.pop();
  }
  return kept;
}

/** Reads a `t.object`. It may once have been a class, so an envelope is passed over. */
export function readObject(fields: readonly Field[], node: unknown, owner: Definition, reader: Reader): unknown {
  if (!isPlainObject(node) || isArrayJson(node) || node[REFERENCE] !== undefined) return NO_MATCH;
  const data = hasEnvelope(node) ? openInstance(node, reader.keys).data : node;
  const before = reader.issues.length;
  const values = readFields(fields, data, owner, reader);
  for (const { name } of fields) if (values[name] === undefined) delete values[name];
  const unknown = readStrangers(fields, data, owner, reader);
  if (owner.unknown === "keep" && reader.issues.length === before) {
    setKept(values, keptObject(fields, owner, data, values, unknown));
  } else if (unknown) preserve(values, unknown);
  return values;
}
