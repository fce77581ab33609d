import { isMap } from "../base/brands.js";
import { invalid } from "../base/errors.js";
import { type Dict, getOwn, setOwn } from "../base/objects.js";
import { didYouMean } from "../base/show.js";
import { writeValue } from "../codec/write/value.js";
import { VIEW_NATIVES, Writer } from "../codec/write/writer.js";
import { carryOver } from "../schema/kept.js";
import { type Field, type SpecOf, TypeNode } from "../schema/type-node.js";
import { keyToText } from "../tree/map-keys.js";
import type { TreeObject } from "../tree/nodes.js";
import type { Binding } from "./binding.js";
import { validated } from "./edits.js";
import { attach, bind, change, guardedTraps, override, rewriteWhole, setField } from "./live.js";

const TEXT = new TypeNode({ kind: "string" });

/** The edits of a map, which a record and a JSON object share. */
class LiveEntries {
  /** A map from this type's keys to its values, without its rules, to validate one entry by. */
  private readonly entryType: TypeNode;
  private readonly spec: SpecOf<"map">;

  constructor(
    private readonly binding: Binding,
    /** The real container. */
    private readonly target: Map<unknown, unknown> | Dict,
  ) {
    const { spec } = binding.type;
    this.spec = { key: TEXT, value: binding.type, ...spec, kind: "map" } as SpecOf<"map">;
    this.entryType = new TypeNode(this.spec);
    binding.withPart = (text, part) =>
      this.plain((copy) => {
        for (const key of copy.keys()) if (this.textOf(key) === text) copy.set(key, part);
      });
  }

  add(key: unknown, value: unknown): void {
    this.put(key, attach(this.binding, bind(this.binding, this.textOf(key), this.spec.value, value)));
  }

  set(key: unknown, given: unknown): void {
    const { binding } = this;
    const entry = validated(binding, undefined, this.entryType, new Map([[key, given]]));
    const [[text, tree]] = Object.entries(entry.tree as TreeObject);
    const [value] = (entry.value as Map<unknown, unknown>).values();
    const stored = binding.session.memberAt(binding.path);
    if (!this.has(key) && stored.kind === "group" && stored.members.has(binding.naming(text)))
      throw invalid("two keys are stored as this text, and one value would be lost", [...binding.keys, text]);
    change(
      binding,
      [{ key: text, type: this.spec.value, value, tree }],
      () => this.plain((copy) => copy.set(key, value)),
      ([live]) => this.put(key, live),
    );
  }

  delete(key: unknown): boolean {
    const { target } = this;
    if (!this.has(key)) return false;
    change(
      this.binding,
      [{ key: this.textOf(key), type: this.spec.value, value: undefined, tree: undefined }],
      () => this.plain((copy) => copy.delete(key)),
      () => (target instanceof Map ? Map.prototype.delete.call(target, key) : delete target[key as string]),
    );
    return true;
  }

  private has(key: unknown): boolean {
    return this.target instanceof Map ? this.target.has(key) : Object.hasOwn(this.target, key as string);
  }

  private put(key: unknown, value: unknown): void {
    if (this.target instanceof Map) Map.prototype.set.call(this.target, key, value);
    else setOwn(this.target, key as string, value);
  }

  private textOf(key: unknown): string {
    if (this.spec.key.spec.kind === "string") return key as string;
    return keyToText(writeValue(this.spec.key, key, this.binding.owner, new Writer(VIEW_NATIVES, {})));
  }

  /** An edited copy of the container. */
  private plain(edit: (copy: Map<unknown, unknown>) => void): unknown {
    const { target } = this;
    const copy = new Map(target instanceof Map ? target : Object.entries(target));
    edit(copy);
    return target instanceof Map ? copy : Object.fromEntries(copy);
  }
}

/** A map, a record or a JSON object. */
export function liveDict(binding: Binding, original: object): object {
  const target = isMap(original) ? new Map() : {};
  const entries = new LiveEntries(binding, target);
  for (const [key, value] of isMap(original) ? original : Object.entries(original)) entries.add(key, value);
  if (!(target instanceof Map)) {
    return new Proxy(target, {
      ...guardedTraps(binding),
      set(_target, key, given): boolean {
        entries.set(key, given);
        return true;
      },
      deleteProperty(_target, key): boolean {
        entries.delete(key);
        return true;
      },
    });
  }
  override(target, {
    set(key: unknown, given: unknown): unknown {
      entries.set(key, given);
      return target;
    },
    delete: (key: unknown) => entries.delete(key),
    clear: () => rewriteWhole(binding, new Map(), () => Map.prototype.clear.call(target)),
  });
  return target;
}

/** A `t.object`. */
export function liveObject(binding: Binding, fields: readonly Field[], original: Dict): object {
  const values: Dict = {};
  for (const { name, type } of fields) {
    const value = getOwn(original, name);
    if (value !== undefined) setOwn(values, name, attach(binding, bind(binding, name, type, value)));
  }
  binding.withPart = (key, part) => ({ ...values, [key]: part });
  const set = (_values: object, key: string | symbol, given?: unknown): boolean => {
    const name = String(key);
    const field = fields.find((other) => other.name === key);
    const names = fields.map((other) => other.name);
    if (!field) throw invalid(`not a declared field.${didYouMean(name, names)}`, [...binding.keys, name]);
    setField(binding, values, name, field.type, given);
    return given !== undefined || delete values[name];
  };
  const proxy = new Proxy(values, { ...guardedTraps(binding), set, deleteProperty: set });
  carryOver(original, proxy);
  return proxy;
}
