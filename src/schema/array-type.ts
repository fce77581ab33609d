// What `.attrs` and `.shape` declare of an array.
import type { NDArray } from "../array/ndarray.js";
import { DefinitionError } from "../base/errors.js";
import { getOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import { acceptFields } from "./accept.js";
import { requireFields } from "./fields.js";
import { type Field, keysOf, partsOf, type SpecOf, type TypeNode } from "./type-node.js";
import type { Walk } from "./walk.js";

/** The length of each axis. A null is any length. */
export type DeclaredShape = readonly (number | null)[];

export function requireShape(given: unknown): DeclaredShape {
  const lengths = Array.isArray(given) ? [...given] : [given];
  const wrong = lengths.findIndex((length) => length !== null && !(Number.isSafeInteger(length) && length >= 0));
  if (Array.isArray(given) && wrong < 0) return lengths;
  const found = show(wrong < 0 ? given : lengths[wrong]);
  throw new DefinitionError(`shape: expected a list of lengths and nulls, such as [null, 3], found ${found}`);
}

function unfitPart(type: TypeNode): TypeNode | undefined {
  if (["class", "object", "set", "frozenset", "map"].includes(type.spec.kind)) return type;
  return partsOf(type).map(unfitPart).find(Boolean);
}

/** Attributes as users declare them. One with the name of an `earlier` one takes its place. */
export function requireAttrs(given: unknown, earlier: readonly Field[] = []): Field[] {
  const fields = requireFields(given, "attrs", earlier);
  for (const { name, type } of fields) {
    const kind = unfitPart(type)?.spec.kind;
    if (!kind) continue;
    const found = kind === "class" ? "a class or t.lazy" : `t.${kind}`;
    throw new DefinitionError(`attrs: expected scalars, lists, records or arrays in ${show(name)}, found ${found}`);
  }
  return fields;
}

export function shapeText(shape: DeclaredShape): string {
  return `[${shape.map((length) => length ?? "any").join(", ")}]`;
}

/** Whether every array of the shape `found` also has the shape `declared`. */
export function fitsShape(found: DeclaredShape, declared: DeclaredShape): boolean {
  return (
    found.length === declared.length && declared.every((length, axis) => length === null || length === found[axis])
  );
}

export function checkShape({ shape }: SpecOf<"ndarray">, found: readonly number[], walk: Walk): void {
  if (shape && !fitsShape(found, shape)) walk.fail(`expected the shape ${shapeText(shape)}, found ${shapeText(found)}`);
}

/** Validates an array in memory. Returns it, or one with the same elements where an attribute needed its default. */
export function acceptArray(spec: SpecOf<"ndarray">, array: NDArray, walk: Walk): NDArray {
  checkShape(spec, array.shape, walk);
  if (!spec.attrs) return array;
  const { attrs } = array;
  walk.keys.push("attrs");
  const accepted = acceptFields(spec.attrs, attrs, walk);
  for (const field of spec.attrs) {
    const taken = keysOf(field).find(
      (key) => Object.hasOwn(attrs, key) && !spec.attrs?.some(({ name }) => name === key),
    );
    if (taken !== undefined) walk.fail(`this key stores the attribute ${show(field.name)}. Use that name.`, taken);
  }
  walk.keys.pop();
  const changed = Object.entries(accepted).filter(([name, value]) => !Object.is(value, getOwn(attrs, name)));
  return changed.length > 0 ? array.withAttrs({ ...attrs, ...Object.fromEntries(changed) }) : array;
}
