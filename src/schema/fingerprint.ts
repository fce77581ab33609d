import { digest } from "#platform";
import { compareText, deepFreeze, isObject } from "../base/objects.js";
import type { Definition } from "./definition.js";
import { describeFields, type Schema } from "./description.js";
import { typesWithin } from "./lazy.js";
import { declaredClass } from "./type-node.js";

/** A class and every class that its fields declare, at any depth. Registered subclasses are not part of it. */
export function reachableClasses(root: Definition): Definition[] {
  const found = new Set([root]);
  for (const { fields } of found) {
    for (const { spec } of typesWithin(fields.map(({ type }) => type)))
      if (spec.kind === "class") found.add(declaredClass(spec));
  }
  return [...found];
}

const LEFT_OUT = ["hasDefault", "hasFallback", "description"];
const UNORDERED = ["members", "aliases", "patterns"];

/** JSON with sorted keys, in which nothing depends on the order of declaration. Changing it changes every lock file. */
function canonicalText(value: unknown, key = "", inEnum = false): string {
  if (!isObject(value)) return JSON.stringify(value);
  if (Array.isArray(value)) {
    const items = value.map((item) => canonicalText(item));
    return `[${UNORDERED.includes(key) || inEnum ? items.sort(compareText) : items}]`;
  }
  const isFields = key === "fields" || key === "attrs";
  const isEnum = "kind" in value && value.kind === "enum";
  const entries = Object.entries(value)
    .filter(([name]) => isFields || !LEFT_OUT.includes(name))
    .sort(([left], [right]) => compareText(left, right));
  return `{${entries.map(([name, part]) => `${JSON.stringify(name)}:${canonicalText(part, isFields ? "" : name, isEnum)}`)}}`;
}

type Covered = Pick<Definition, "name" | "version" | "unknown"> & {
  readonly envelope?: Definition["envelope"];
  readonly fields: Schema["fields"];
};

/** The fingerprint of the first of these classes, which holds the others. */
export function digestOfClasses(classes: readonly Covered[]): string {
  const [own, ...nested] = classes.map(({ name, version, unknown, envelope, fields }) =>
    canonicalText({ name, version, unknown, ...(envelope !== undefined && { envelope }), fields }),
  );
  return digest([own, ...nested.sort(compareText)].join("\n"));
}

export function fingerprintOf(root: Definition): string {
  return digestOfClasses(reachableClasses(root).map((one) => ({ ...one, fields: describeFields(one.fields) })));
}

const schemas = new WeakMap<Definition, Schema>();

export function schemaOf(definition: Definition): Schema {
  let schema = schemas.get(definition);
  if (schema) return schema;
  let fingerprint: string | undefined;
  let fields: Schema["fields"] | undefined;
  schema = Object.freeze({
    name: definition.name,
    version: definition.version,
    hash: definition.hash,
    get fingerprint(): string {
      fingerprint ??= fingerprintOf(definition);
      return fingerprint;
    },
    // On first use, since a lazy type may not be defined yet.
    get fields(): Schema["fields"] {
      fields ??= deepFreeze(describeFields(definition.fields));
      return fields;
    },
  });
  schemas.set(definition, schema);
  return schema;
}
