import type { LockedField, LockedFields } from "../../history/lock.js";
import { describeType, type TypeDescription } from "../../schema/description.js";
import { recursiveType } from "../../schema/lazy.js";
import type { Field, TypeNode } from "../../schema/type-node.js";

/** Describes fields under their stored keys, and notes in `types` the type behind each description. */
export function storedFields(
  fields: readonly Field[],
  types: Map<TypeDescription, TypeNode>,
  within: readonly string[] = [],
): LockedFields {
  const describe = (type: TypeNode, around: readonly string[], field?: string): LockedField => {
    const { spec } = type;
    const inner = (part: TypeNode): TypeDescription => describe(part, around);
    const recursive = recursiveType(type);
    const description = {
      ...describeType(type, around),
      ...(field !== undefined && { field }),
      ...("fields" in spec && { fields: storedFields(spec.fields, types, around) }),
      ...("attrs" in spec && spec.attrs && { attrs: storedFields(spec.attrs, types) }),
      ...("item" in spec && { item: inner(spec.item) }),
      ...("items" in spec && { items: spec.items.map(inner) }),
      ...("value" in spec && { value: inner(spec.value) }),
      ...("members" in spec && { members: spec.members.map(inner) }),
      ...("wire" in spec && { wire: inner(spec.wire) }),
      ...(recursive &&
        "name" in spec &&
        !around.includes(spec.name) && { type: describe(recursive, [...around, spec.name]) }),
    } as LockedField;
    types.set(description, type);
    return description;
  };
  return Object.fromEntries(
    fields.map(({ name, key, type }) => [key, describe(type, within, name === key ? undefined : name)]),
  );
}
