// From all the values that the samples have at one place, the type of that place.
import type { Dict } from "../base/objects.js";
import { isTypeName } from "../schema/fields.js";
import { isReservedKey } from "../schema/own-envelope.js";
import { isDict } from "./dicts.js";
import {
  type ClassModel,
  type Inferred,
  type InferredField,
  type Members,
  partsOf,
  signatureOf,
  type Untyped,
  untyped,
} from "./model.js";
import { fieldNames } from "./names.js";
import { scalarTypes } from "./scalars.js";
import {
  type Columns,
  childrenOf,
  classify,
  columnsOf,
  groupBy,
  isJson,
  only,
  type Stored,
  type StoredAs,
} from "./stored.js";
import { findTag, type Tagged } from "./tags.js";

type Found = Inferred | Untyped;

/** The objects around a place from the outermost on, each with the key that leads further in. */
type Trail = readonly { readonly key: string; readonly columns?: Columns }[];

/** TypeScript gives up on types that are nested much deeper. */
const DEEPEST = 20;
const LONGEST_TUPLE = 8;
const ALWAYS_NULL = untyped("null in every sample");

const isTyped = (found: Found): found is Inferred => found.kind !== "untyped";

function combined(kind: "union" | "tuple", parts: readonly Found[]): Found {
  const members = parts
    .filter(isTyped)
    .flatMap((part) => (kind === "union" && part.kind === kind ? part.members : part));
  const json = kind === "union" ? members.find((member) => member.kind === "json") : undefined;
  return parts.find((part) => !isTyped(part)) ?? json ?? (members.length > 1 ? { kind, members } : members[0]);
}

/** Whether objects are like one around them, down to the key that led from that one to them. */
function recurs(columns: Columns, trail: Trail): boolean {
  const keys = [...columns.keys()];
  return trail.some(({ key, columns: outer }) => {
    const shared = keys.filter((other) => outer?.has(other)).length;
    return columns.has(key) && shared > 1 && shared >= (keys.length * 2) / 3;
  });
}

function fitsAttribute(type: Inferred): boolean {
  return type.kind !== "object" && type.kind !== "class" && partsOf(type).every(fitsAttribute);
}

export class TypeFinder {
  private readonly classes = new Map<string, Found>();
  private instances: Map<string, StoredAs<"instance">[]> | undefined;

  /** `rootNames` are the stored names of the samples' own classes, which nothing inside them can be declared as. */
  constructor(
    private readonly samples: readonly Dict[],
    rootNames: readonly string[],
    private readonly hasTimestamps: boolean,
  ) {
    for (const name of rootNames) this.enterClass(name);
  }

  members(objects: readonly Dict[], trail: Trail = [], columns = columnsOf(objects)): Members {
    const nameOf = fieldNames([...columns.keys()]);
    const fields: InferredField[] = [];
    const undeclared: Members["undeclared"][number][] = [];
    for (const [key, values] of columns) {
      const type = isReservedKey(key) ? untyped("a reserved key") : this.typeOf(values, [...trail, { key, columns }]);
      if (!isTyped(type)) undeclared.push({ key, reason: type.reason });
      else
        fields.push({
          name: nameOf(key),
          key,
          type: values.length < objects.length ? { kind: "optional", of: type } : type,
        });
    }
    return { fields, undeclared };
  }

  /** The members of each kind of object, with a literal for its tag. Tags whose objects are alike share one. */
  variants({ key, groups }: Tagged, trail: Trail = []): (Members & { tags: string[] })[] {
    const withTags = ({ fields, undeclared }: Members, values: string[]): Members => ({
      fields: fields.map((field) => (field.key === key ? { ...field, type: { kind: "literal", values } } : field)),
      undeclared,
    });
    const each = [...groups].map(([tag, objects]) => ({ tag, members: this.members(objects, trail) }));
    return [...groupBy(each, ({ members }) => signatureOf({ kind: "object", ...members })).values()].map((alike) => {
      const tags = alike.map(({ tag }) => tag);
      return { ...withTags(alike[0].members, tags), tags };
    });
  }

  private typeOf(values: readonly Stored[], trail: Trail): Found {
    const [other] = only("other", values);
    if (other) return untyped(other.reason);
    if (values.every(({ kind }) => kind === "null")) return ALWAYS_NULL;
    if (trail.length > DEEPEST) return untyped("nested too deeply");
    const [lists, objects, arrays] = [only("list", values), only("object", values), only("array", values)];
    const type = combined("union", [
      ...scalarTypes(values, this.hasTimestamps),
      ...(lists.length > 0 ? [this.listType(lists, trail)] : []),
      ...(objects.length > 0 ? [this.objectType(objects, trail)] : []),
      ...(arrays.length > 0 ? [this.arrayType(arrays, trail)] : []),
      ...[...new Set(values.flatMap((value) => ("name" in value ? value.name : [])))].map((name) =>
        this.classType(name),
      ),
    ]);
    if (type.kind === "json") return values.every(isJson) ? type : untyped("values that no one type fits");
    return isTyped(type) && values.some(({ kind }) => kind === "null") ? { kind: "nullable", of: type } : type;
  }

  private container(kind: "list" | "record", items: readonly Stored[], trail: Trail): Found {
    if (items.length === 0) return { kind, of: { kind: "json", note: "Empty in every sample." } };
    const of = this.typeOf(items, [...trail, { key: "" }]);
    if (of === ALWAYS_NULL) return { kind, of: { kind: "json", note: "Holds only nulls in the samples." } };
    return isTyped(of) ? { kind, of } : of;
  }

  private listType(lists: readonly StoredAs<"list">[], trail: Trail): Found {
    const rows = lists.map(({ items }) => items.map(classify));
    const [first] = rows;
    const kindsOf = (row: readonly Stored[]): string => `${row.map(({ kind }) => kind)}`;
    const isTuple =
      rows.length > 1 &&
      first.length <= LONGEST_TUPLE &&
      first.some(({ kind }) => kind !== first[0].kind) &&
      first.every(({ kind }) => kind !== "null") &&
      rows.every((row) => kindsOf(row) === kindsOf(first));
    if (!isTuple) return this.container("list", rows.flat(), trail);
    const column = (index: number): Stored[] => rows.map((row) => row[index]);
    return combined(
      "tuple",
      first.map((_, index) => this.typeOf(column(index), [...trail, { key: "" }])),
    );
  }

  private objectType(stored: readonly StoredAs<"object">[], trail: Trail): Found {
    const objects = stored.map(({ data }) => data);
    const columns = columnsOf(objects);
    // A recursive type needs an annotation in TypeScript, and the module must also be JavaScript.
    if (recurs(columns, trail) && stored.every(isJson))
      return { kind: "json", note: "Repeats a shape around it. To check that too, declare it with t.lazy." };
    const tagged = findTag(objects, columns);
    if (tagged) {
      const variants = this.variants(tagged, trail);
      return combined(
        "union",
        variants.map(({ fields, undeclared }) => ({ kind: "object", fields, undeclared })),
      );
    }
    const filled = objects.filter((object) => Object.keys(object).length > 0).length;
    if (isDict(columns, filled, trail.at(-1)?.key ?? ""))
      return this.container("record", [...columns.values()].flat(), trail);
    return { kind: "object", ...this.members(objects, trail, columns) };
  }

  private arrayType(arrays: readonly StoredAs<"array">[], trail: Trail): Inferred {
    const [{ dtype, rank }] = arrays;
    const { fields, undeclared } = this.members(
      arrays.map(({ attrs }) => attrs),
      trail.map(({ key }) => ({ key })),
    );
    const unfit = fields.filter(({ type }) => !fitsAttribute(type));
    return {
      kind: "ndarray",
      // The widest dtype would load them all, but a save would then widen the others.
      dtype: arrays.every((array) => array.dtype === dtype) ? dtype : undefined,
      rank: arrays.every((array) => array.rank === rank) ? rank : undefined,
      fields: fields.filter((field) => !unfit.includes(field)),
      undeclared: [...undeclared, ...unfit.map(({ key }) => ({ key, reason: "an object as an attribute" }))],
    };
  }

  private enterClass(name: string): void {
    this.classes.set(name, untyped("a class inside itself, which takes t.lazy"));
  }

  /** One class serves every place that has its stored name. */
  private classType(name: string): Found {
    if (!this.classes.has(name)) {
      this.enterClass(name);
      this.classes.set(name, this.newClass(name));
    }
    return this.classes.get(name) as Found;
  }

  private newClass(name: string): Found {
    this.instances ??= groupBy(instancesIn(this.samples.flatMap(Object.values)), (instance) => instance.name);
    const all = this.instances.get(name) ?? [];
    const version = all[0]?.version;
    if (!isTypeName(name) || !version) return untyped("an envelope that no class could have");
    if (all.some((other) => other.version !== version)) return untyped("a class at several versions");
    const members = this.members(all.map(({ data }) => data));
    const model: ClassModel = { name, version, oldestVersion: version, subclasses: [], ...members };
    return { kind: "class", model };
  }
}

function* instancesIn(nodes: readonly unknown[]): Generator<StoredAs<"instance">> {
  for (const node of nodes) {
    const stored = classify(node);
    if (stored.kind === "instance") yield stored;
    yield* instancesIn(childrenOf(stored));
  }
}
