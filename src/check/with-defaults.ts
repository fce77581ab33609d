import { type Dict, getOwn, isPlainObject, mapValues, setOwn } from "../base/objects.js";
import { keysOf, membersIn } from "../history/descriptions.js";
import { dependsOnDefault } from "../history/diff-fields.js";
import type { LockedFields } from "../history/lock.js";
import type { TypeDescription } from "../schema/description.js";

function fill(type: TypeDescription, stored: unknown): unknown {
  const isTagOf = ([name, field]: [string, TypeDescription]): boolean =>
    !("values" in field) || [undefined, ...field.values].includes(getOwn(stored as Dict<string>, name));
  for (const member of membersIn(type)) {
    if (Array.isArray(stored)) {
      if ("item" in member) return stored.map((item) => fill(member.item, item));
      if ("items" in member && member.items.length === stored.length)
        return stored.map((item, index) => fill(member.items[index], item));
    } else if (isPlainObject(stored)) {
      if ("value" in member) return mapValues(stored, (item) => fill(member.value, item));
      if ("fields" in member && Object.entries(member.fields).every(isTagOf))
        return withDefaults(member.fields, stored);
    }
  }
  return stored;
}

/** Stored fields with the defaults that `skipDefaults` left out of them spelled out, short of nested instances. */
export function withDefaults(fields: LockedFields, stored: Dict): Dict {
  const full = { ...stored };
  for (const [name, field] of Object.entries(fields)) {
    const key = keysOf(name, field).find((one) => Object.hasOwn(stored, one));
    if (key !== undefined) setOwn(full, key, fill(field, stored[key]));
    else if (dependsOnDefault(field)) setOwn(full, name, field.default);
  }
  return full;
}
