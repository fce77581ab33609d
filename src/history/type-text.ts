import { formatPath } from "../base/errors.js";
import type { TypeDescription } from "../schema/description.js";
import type { LiteralValue } from "../schema/type-node.js";

const LISTED = 6;

export function valuesText(values: readonly LiteralValue[]): string {
  const listed = values.slice(0, LISTED).map((value) => JSON.stringify(value));
  return listed.join(", ") + (values.length > LISTED ? ` and ${values.length - LISTED} more` : "");
}

/** A type in a few words, after the builders that make it: `list(float)`, `string | null`. */
export function typeText(type: TypeDescription): string {
  if ("members" in type) return type.members.map(typeText).join(" | ");
  if ("name" in type) return type.name;
  let parts: string | undefined;
  if ("item" in type) parts = typeText(type.item);
  else if ("items" in type) parts = type.items.map(typeText).join(", ");
  else if ("key" in type) parts = (type.kind === "map" ? `${typeText(type.key)}, ` : "") + typeText(type.value);
  else if ("values" in type) parts = valuesText(type.values);
  else if ("fields" in type) parts = Object.keys(type.fields).join(", ");
  else if ("dtype" in type) parts = type.dtype;
  return parts === undefined ? type.kind : `${type.kind}(${parts})`;
}

export function fieldPath(path: string, name: string): string {
  const part = formatPath([name]);
  return path === "" || part.startsWith("[") ? path + part : `${path}.${part}`;
}
