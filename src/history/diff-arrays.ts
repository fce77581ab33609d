import { type DeclaredShape, fitsShape, shapeText } from "../schema/array-type.js";
import type { TypeDescription } from "../schema/description.js";
import { attrsOf } from "./descriptions.js";
import type { Owners } from "./diff-types.js";
import { type Change, change, verdictOf } from "./rules.js";
import { fieldPath } from "./type-text.js";

function shapeOf(type: TypeDescription): DeclaredShape | undefined {
  return type.kind === "typedArray" ? [null] : "shape" in type ? type.shape : undefined;
}

function shapeChanges(path: string, before: TypeDescription, after: TypeDescription): Change[] {
  const [from, to] = [shapeOf(before), shapeOf(after)];
  if (!("shape" in before || "shape" in after) || JSON.stringify(from) === JSON.stringify(to)) return [];
  const reads = (writer?: DeclaredShape, reader?: DeclaredShape): boolean =>
    !reader || (!!writer && fitsShape(writer, reader));
  const [was, is] = [from, to].map((shape) => (shape ? shapeText(shape) : "free"));
  const verdicts = [verdictOf(reads(from, to)), verdictOf(reads(to, from))] as const;
  return [change("shape-changed", path, `the shape was ${was}, is now ${is}`, verdicts)];
}

/** The changes to the declared shape and attributes of an array. */
export function arrayChanges(path: string, before: TypeDescription, after: TypeDescription, owners: Owners): Change[] {
  // An attribute that is not declared is kept, whatever the class does with unknown fields.
  const attrs = owners.fields(fieldPath(path, "attrs"), attrsOf(before), attrsOf(after)).map((one): Change => {
    if (one.kind === "added") return { ...one, forward: "compatible" };
    return one.kind === "removed" ? { ...one, backward: "compatible" } : one;
  });
  return [...shapeChanges(path, before, after), ...attrs];
}
