import { isMap, isSet } from "../../base/brands.js";
import { type Dict, getOwn } from "../../base/objects.js";
import { inStableOrder } from "../../codec/write/set-order.js";
import { writeValue } from "../../codec/write/value.js";
import { VIEW_NATIVES, Writer } from "../../codec/write/writer.js";
import { memberFor } from "../../schema/accept.js";
import { type Definition, definitionOfValue, fieldsOf } from "../../schema/definition.js";
import { unknownOf } from "../../schema/kept.js";
import { settled } from "../../schema/lazy.js";
import type { Field, TypeNode } from "../../schema/type-node.js";
import { keyToText } from "../../tree/map-keys.js";
import { fromView, type Group, type Part } from "./parts.js";

/** The stored form of a valid value, as untyped steps see it. */
export function storedForm(type: TypeNode, value: unknown, owner: Definition): unknown {
  return writeValue(type, value, owner, new Writer(VIEW_NATIVES, {}));
}

// `skipDefaults` does not apply: peers can only add to a list together if it is there.
function describeFields(declared: readonly Field[], values: Dict, source: object, owner: Definition): Group {
  const fields = new Map<string, Part>();
  for (const [name, kept] of Object.entries(unknownOf(source) ?? {})) fields.set(name, fromView(kept));
  for (const { name, key, type } of declared) {
    const value = getOwn(values, name);
    if (value !== undefined || type.modifiers.default) fields.set(key, describe(type, value, owner));
  }
  return { kind: "group", fields, source };
}

function describe(declared: TypeNode, value: unknown, owner: Definition): Part {
  const type = settled(declared);
  const { spec } = type;
  switch (spec.kind) {
    case "class":
      return describeInstance(value as object);
    case "object":
      return describeFields(spec.fields, value as Dict, value as Dict, owner);
    case "union": {
      const variant = memberFor(spec, value) as TypeNode;
      return { ...describe(variant, value, owner), variant };
    }
    case "list":
    case "tupleOf":
    case "set":
    case "frozenset": {
      const isUnordered = isSet(value);
      const items = (isUnordered ? inStableOrder(value) : (value as unknown[])).map((item) =>
        describe(spec.item, item, owner),
      );
      return { kind: "list", items, isSet: isUnordered, source: value };
    }
    case "record":
    case "map": {
      const fields = new Map<string, Part>();
      for (const [key, item] of isMap(value) ? value : Object.entries(value as Dict))
        fields.set(keyToText(storedForm(spec.key, key, owner)), describe(spec.value, item, owner));
      return { kind: "group", fields, source: value };
    }
    case "json":
      return fromView(value);
    case "float":
    case "string":
    case "boolean":
      return { kind: "leaf", value };
    case "int":
      // Adding zero turns -0 into 0.
      return { kind: "leaf", value: (value as number) + 0 };
    default:
      // Merged edits inside a tuple could change its length, and inside a custom value its meaning.
      return { ...fromView(storedForm(type, value, owner)), whole: true };
  }
}

/** A valid instance as parts. */
export function describeInstance(instance: object): Group {
  const definition = definitionOfValue(instance) as Definition;
  const envelope = { object: definition.name, version: definition.version };
  return { ...describeFields(definition.fields, fieldsOf(instance), instance, definition), envelope };
}
