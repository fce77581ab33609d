import { copyAttrs, sameAttrs } from "../array/attrs.js";
import { lazyArray, type NDArray, withAttrsOf } from "../array/ndarray.js";
import { invalid, type PathKey } from "../base/errors.js";
import { type Dict, getOwn, isObject, setOwn } from "../base/objects.js";
import { memberFor } from "../schema/accept.js";
import { copyValue } from "../schema/defaults.js";
import { classOfValue, construct, type Definition, definitionOfValue } from "../schema/definition.js";
import { equalValues } from "../schema/equal.js";
import { carryOver } from "../schema/kept.js";
import type { TypeNode } from "../schema/type-node.js";
import type { Tree } from "../tree/nodes.js";
import { Binding } from "./binding.js";
import { store, validated } from "./edits.js";
import { optionsFor } from "./growth.js";
import { liveDict, liveObject } from "./live-dict.js";
import { liveList } from "./live-list.js";
import { RecordedArray } from "./recorded-array.js";

/** A part of a container, as the user will see it. Only an object has a binding. */
interface Part {
  readonly key: PathKey;
  readonly value: unknown;
  readonly binding?: Binding;
}

/** A live copy of a valid value. It takes edits once it is attached. */
export function bind(container: Binding, key: PathKey, type: TypeNode, value: unknown): Part {
  if (!isObject(value)) return { key, value };
  const types = type.spec.kind === "union" ? [type, memberFor(type.spec, value) as TypeNode] : [type];
  const binding = new Binding(container.session, container, key, types, definitionOfValue(value) ?? container.owner);
  binding.value = liveCopy(binding, value);
  return { key, value: binding.value, binding };
}

export function attach(container: Binding, { key, value, binding }: Part): unknown {
  if (binding) container.children.set(String(key), binding);
  else container.children.delete(String(key));
  return value;
}

function liveCopy(binding: Binding, value: object): unknown {
  const { spec } = binding.type;
  if (spec.kind === "ndarray" && !binding.session.isKept(binding.path)) {
    const array = value as NDArray;
    const { appendAxis = 0 } = optionsFor(binding.session.setup.options, binding.path, array.shape);
    return watchAttrs(binding, withAttrsOf(array, lazyArray(new RecordedArray(binding, array, appendAxis))));
  }
  if (spec.kind === "class" && canBeLive(value)) return liveInstance(binding, value as Dict);
  if (spec.kind === "object") return liveObject(binding, spec.fields, value as Dict);
  if (spec.kind === "set" || spec.kind === "frozenset") return liveSet(binding, spec.item, value);
  if (["list", "tuple", "tupleOf", "record", "map", "json"].includes(spec.kind))
    return Array.isArray(value) ? liveList(binding, value) : liveDict(binding, value);
  return watched(binding, value).copy;
}

/** No setter sees an edit of an array's attrs, so each flush looks for them. */
function watchAttrs(binding: Binding, array: NDArray): NDArray {
  const { watchers } = binding.session;
  let written = copyAttrs(array.attrs);
  const watcher = (): void => {
    if (!binding.isCurrent) watchers.delete(watcher);
    else if (!sameAttrs(array.attrs, written))
      rewriteWhole(binding, array, () => {
        written = copyAttrs(array.attrs);
      });
  };
  watchers.add(watcher);
  return array;
}

/** Whether an instance's fields can be turned into setters. */
export function canBeLive(instance: object): boolean {
  return !definitionOfValue(instance)?.adapter && !Object.isSealed(instance);
}

/** What an edit puts at one key of a container. A tree that is undefined removes the key. */
export interface Change {
  readonly key: PathKey;
  readonly type: TypeNode;
  readonly value: unknown;
  readonly tree: Tree | undefined;
}

/**
 * Writes validated changes through. `edited` gives a plain copy of the container as they would leave it, and `install`
 * puts their live values into the real one.
 */
export function change(
  container: Binding,
  changes: readonly Change[],
  edited: () => unknown,
  install: (values: unknown[]) => void,
): void {
  container.checkEditable();
  container.checkRules(edited);
  const parts = changes.map(({ key, type, value }) => bind(container, key, type, value));
  store(
    container,
    changes.map(({ key, tree }) => [key, tree]),
  );
  install(parts.map((part) => attach(container, part)));
  container.session.edited();
}

/** Assigns to a field of an instance or of a `t.object`. */
export function setField(container: Binding, values: Dict, key: string, type: TypeNode, given: unknown): void {
  const { value, tree } = validated(container, key, type, given);
  const isLeftOut = value === undefined && !type.modifiers.default;
  change(
    container,
    [{ key, type, value, tree: isLeftOut ? undefined : tree }],
    () => container.withPart?.(key, value),
    ([live]) => setOwn(values, key, live),
  );
}

/** Writes a whole new content for an object, which `install` then takes on. */
export function rewriteWhole(binding: Binding, given: unknown, install: (value: never) => void): void {
  const parent = binding.parent as Binding;
  binding.checkEditable();
  const { value, tree } = validated(parent, binding.key, binding.type, given);
  binding.checkRules(() => value);
  store(parent, [[binding.key, tree]]);
  install(value as never);
  binding.session.edited();
}

/** A real instance, so that methods and `#private` state work, whose fields are setters. */
export function liveInstance(binding: Binding, original: Dict): Dict {
  const Class = classOfValue(original);
  const { fields } = definitionOfValue(original) as Definition;
  const values: Dict = {};
  for (const { name } of fields) setOwn(values, name, getOwn(original, name));
  const instance = construct(Class, { ...values });
  carryOver(original, instance);
  binding.withPart = (key, part) => construct(Class, { ...values, [key]: part });
  for (const { name, type } of fields) {
    setOwn(values, name, attach(binding, bind(binding, name, type, getOwn(values, name))));
    Object.defineProperty(instance, name, {
      enumerable: true,
      configurable: false,
      get: () => getOwn(values, name),
      set(given: unknown): void {
        if (!Object.is(given, getOwn(values, name))) setField(binding, values, name, type, given);
        else binding.checkEditable();
      },
    });
  }
  return instance;
}

/** A copy of something whose edits no setter can see, such as bytes or a `Date`. Each flush looks for them. */
function watched(binding: Binding, value: unknown): { copy: unknown; noteWritten(): void } {
  const { type, session } = binding;
  const copy = copyValue(type, value);
  let written = copyValue(type, copy);
  const noteWritten = (): void => {
    written = copyValue(type, copy);
  };
  const watcher = (): void => {
    if (!binding.isCurrent) session.watchers.delete(watcher);
    else if (!equalValues(type, copy, written)) rewriteWhole(binding, copy, noteWritten);
  };
  session.watchers.add(watcher);
  return { copy, noteWritten };
}

/** Gives an object methods of its own, which deep equality does not see. */
export function override(object: object, methods: Dict): void {
  // Configurable, or a proxy around the object, such as Vue's, could not put its own methods in front.
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(object, name, { value, configurable: true });
}

function liveSet(binding: Binding, item: TypeNode, original: object): Set<unknown> {
  const { copy, noteWritten } = watched(binding, original);
  const set = copy as Set<unknown>;
  const writingThrough =
    (method: "add" | "delete" | "clear") =>
    (given: unknown): unknown => {
      const edited = new Set(set);
      edited[method](given);
      let result: unknown;
      rewriteWhole(binding, edited, () => {
        const own = method === "add" && !set.has(given) ? copyValue(item, given) : given;
        result = Reflect.apply(Set.prototype[method], set, [own]);
        noteWritten();
      });
      return result;
    };
  override(set, { add: writingThrough("add"), delete: writingThrough("delete"), clear: writingThrough("clear") });
  return set;
}

/** The traps that keep a proxy's target from being edited behind the file's back. */
export function guardedTraps(binding: Binding): ProxyHandler<object> {
  const refuse = (): never => {
    throw invalid("a recording cannot write this edit through. Assign a value.", binding.keys);
  };
  return { defineProperty: refuse, deleteProperty: refuse, preventExtensions: refuse, setPrototypeOf: refuse };
}
