import { NDArray } from "hashpin";

const ids = new Map();

/**
 * A value as text, in which NaN, -0 and classes count. Test runners ask an object for its `constructor`, which here
 * may be a field.
 */
export function exact(value) {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null)
    return Object.is(value, -0) ? "-0" : `${value}${typeof value === "bigint" ? "n" : ""}`;
  const prototype = Object.getPrototypeOf(value);
  if (!ids.has(prototype)) ids.set(prototype, `${prototype?.constructor.name}#${ids.size}`);
  let parts;
  if (value instanceof NDArray) parts = [value.dtype, `[${value.shape}]`, exact(value.data), exact(value.attrs)];
  else if (value instanceof Date || value instanceof RegExp) parts = [value.valueOf()];
  else if (value instanceof Map) parts = [...value].map(exact);
  else if (value instanceof Set) parts = [...value].map(exact).sort();
  else if (Array.isArray(value) || ArrayBuffer.isView(value)) parts = Array.from(value, exact);
  else
    parts = Object.entries(value)
      .map(([key, part]) => `${exact(key)}: ${exact(part)}`)
      .sort();
  return `${ids.get(prototype)}(${parts.join(",\n")})`;
}
