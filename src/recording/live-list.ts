import { invalid } from "../base/errors.js";
import { getOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { TypeNode } from "../schema/type-node.js";
import type { Binding } from "./binding.js";
import { validated } from "./edits.js";
import { attach, bind, change, guardedTraps, rewriteWhole } from "./live.js";

/** Each is written through as one edit, and not as the many steps that it takes on a plain array. */
const REARRANGING = ["pop", "shift", "unshift", "splice", "sort", "reverse", "fill", "copyWithin"] as const;

/** A list, a tuple or a JSON array. */
export function liveList(binding: Binding, original: readonly unknown[]): unknown[] {
  const { type } = binding;
  const { spec } = type;
  const typeAt = (index: number): TypeNode => ("items" in spec ? spec.items[index] : "item" in spec ? spec.item : type);
  const items: unknown[] = [];
  const fill = (values: readonly unknown[]): void => {
    binding.children.clear();
    items.length = 0;
    for (const [index, value] of values.entries())
      items.push(attach(binding, bind(binding, index, typeAt(index), value)));
  };
  const put = (start: number, given: readonly unknown[]): number => {
    if (start > items.length || (spec.kind === "tuple" && start + given.length > items.length))
      throw invalid(`expected an index inside this list of ${items.length}, found ${start}`, binding.keys);
    const changes = given.map((item, offset) => {
      const key = start + offset;
      return { key, type: typeAt(key), ...validated(binding, key, typeAt(key), item) };
    });
    const edited = (): unknown[] => items.toSpliced(start, changes.length, ...changes.map(({ value }) => value));
    if (changes.length > 0) change(binding, changes, edited, (values) => items.splice(start, values.length, ...values));
    return items.length;
  };
  const rearrange = (edit: (copy: unknown[]) => unknown): unknown => {
    const copy = [...items];
    const result = edit(copy);
    rewriteWhole(binding, copy, fill);
    return result === copy ? binding.value : result;
  };
  const methods: Record<string, unknown> = { push: (...given: unknown[]) => put(items.length, given) };
  for (const name of REARRANGING)
    methods[name] = (...given: unknown[]) => rearrange((copy) => Reflect.apply(Array.prototype[name], copy, given));

  fill(original);
  binding.withPart = (index, part) => items.with(index as number, part);
  return new Proxy<unknown[]>(items, {
    ...guardedTraps(binding),
    get: (_items, key) => (typeof key === "string" && getOwn(methods, key)) || Reflect.get(items, key),
    set(_items, key, given): boolean {
      if (typeof key === "string" && /^(?:0|[1-9]\d*)$/.test(key)) put(Number(key), [given]);
      else if (key !== "length") throw invalid(`expected an index, found ${show(String(key))}`, binding.keys);
      else if (given !== items.length) rearrange((copy) => Reflect.set(copy, key, given));
      return true;
    },
  });
}
