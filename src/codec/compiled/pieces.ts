// What the generated readers and writers have in common.
import type { Definition } from "../../schema/definition.js";
import type { Field, Spec, TypeNode } from "../../schema/type-node.js";
import { MISS } from "../read/shortcuts.js";
import { WARM_UP } from "./source.js";

type Run = (first: never, second: never, third: never) => unknown;

/** The place of a generated function. It exists before its code does, so that recursion ends. */
export interface Slot<Code extends Run> {
  run: Code;
}

/** A slot that declines until it has been used often enough to repay compiling. */
export function warmingSlot<Code extends Run>(compile: () => Code | undefined): Slot<Code> {
  let uses = 0;
  const slot: Slot<Run> = {
    run(...given) {
      if (++uses < WARM_UP) return MISS;
      slot.run = compile() ?? (() => MISS);
      return slot.run(...given);
    },
  };
  return slot as Slot<Code>;
}

/** A slot for each list of fields, which are those of a class or of a `t.object` in it. */
export function slotsByFields<Code extends Run>(
  compile: (fields: readonly Field[], owner: Definition) => Code | undefined,
): (fields: readonly Field[], owner: Definition) => Slot<Code> {
  const slots = new WeakMap<Definition, WeakMap<readonly Field[], Slot<Code>>>();
  return (fields, owner) =>
    slots.get(owner)?.get(fields) ??
    cached(
      cached(slots, owner, () => new WeakMap()),
      fields,
      () => warmingSlot(() => compile(fields, owner)),
    );
}

/** A test of whether `x` is the same stored and in memory, or "false". `own` has the kinds that differ by direction. */
export function unchangedTest({ spec, constrained }: TypeNode, x: string, own: (spec: Spec) => string): string {
  if (constrained) return "false";
  switch (spec.kind) {
    case "int":
      return `(Number.isSafeInteger(${x}) && !Object.is(${x}, -0))`;
    case "boolean":
      return `typeof ${x} === "boolean"`;
    case "null":
      return `${x} === null`;
    case "union":
      return spec.pair ? `(${spec.members.map((member) => unchangedTest(member, x, own)).join(" || ")})` : "false";
    default:
      return own(spec);
  }
}

/** Statements that return a copy of the list `x`, in which `convert` has replaced each `item` that fails `test`. */
export function convertList(test: string, convert: string, walk: "reader" | "writer"): string {
  return `
    const list = [...x];
    for (let index = 0; index < list.length; index++) {
      const item = list[index];
      if (${test}) continue;
      ${walk}.keys.push(index);
      list[index] = ${convert}(item, ${walk});
      ${walk}.keys.pop();
    }
    return list;`;
}

/** The entry of a map, which is made on first use. */
export function cached<Key, Value>(
  map: { has(key: Key): boolean; get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
