import { DTYPES } from "../array/dtype.js";
import { DEFINITION } from "../base/marks.js";
import { Versioned } from "../codec/versioned.js";
import { boundOf, isOptional } from "../history/descriptions.js";
import type { LockedFields } from "../history/lock.js";
import type { Snapshot } from "../history/snapshot.js";
import { t } from "../schema/builders.js";
import type { VersionedConstructor } from "../schema/definition.js";
import type { TypeDescription } from "../schema/description.js";
import { lazyType } from "../schema/lazy.js";
import { type Spec, TypeNode } from "../schema/type-node.js";
import { unionOf } from "../schema/union.js";

/** A class that takes the documents which the code of a locked version took, short of its own checks. */
export function oldReader(old: Snapshot, made = new Map<string, VersionedConstructor>()): VersionedConstructor {
  const classType = (name: string): TypeNode => {
    const resolve = (): VersionedConstructor => made.get(name) ?? oldReader(old.nested(name) as Snapshot, made);
    return new TypeNode({ kind: "class", name, lazy: true, resolve });
  };
  const recursive = new Map<string, TypeNode>();
  const specOf = (type: TypeDescription): Spec => {
    if (type.kind === "lazy") {
      if (type.type) recursive.set(type.name, nodeOf(type.type));
      return lazyType(type.name, () => recursive.get(type.name)).spec;
    }
    if ("item" in type) return { kind: type.kind, item: nodeOf(type.item) };
    if ("items" in type) return { kind: type.kind, items: type.items.map(nodeOf) };
    if ("key" in type) return { kind: type.kind, key: nodeOf(type.key), value: nodeOf(type.value) };
    if ("members" in type) return unionOf(type.members.map(nodeOf)).spec;
    if ("fields" in type) return (t.object(fieldsOf(type.fields)) as unknown as TypeNode).spec;
    if ("wire" in type) {
      const same = (value: unknown): unknown => value;
      return { ...type, wire: nodeOf(type.wire), codec: { is: () => true, encode: same, decode: same } };
    }
    if (type.kind === "typedArray" && type.dtype)
      return { kind: type.kind, dtype: type.dtype, Data: DTYPES[type.dtype].Data };
    if (type.kind !== "class") return type as Spec;
    const family = [type.name, ...(old.nested(type.name)?.layout.subclasses ?? [])].map(classType);
    return family.length > 1 ? unionOf(family).spec : family[0].spec;
  };
  const nodeOf = (type: TypeDescription): TypeNode =>
    new TypeNode(specOf(type), {
      aliases: type.aliases,
      storedAs: type.storedAs,
      min: type.min === undefined ? undefined : boundOf(type.min),
      max: type.max === undefined ? undefined : boundOf(type.max),
      patterns: type.patterns?.map(({ source, flags }) => new RegExp(source, flags)),
    });
  // A lock does not hold every default, and it is enough that the field may be missing.
  const fieldsOf = (fields: LockedFields): never =>
    Object.fromEntries(
      Object.entries(fields).map(([key, field]) => [
        field.field ?? key,
        field.hasDefault && !isOptional(field) ? t.optional(nodeOf(field) as never) : nodeOf(field),
      ]),
    ) as never;

  const { version, unknown, envelope, fields } = old.layout;
  const { name, oldNames } = old;
  const Class = Versioned({
    name,
    oldNames,
    version,
    oldestVersion: version,
    unknown,
    envelope,
    fields: fieldsOf(fields),
  }) as unknown as VersionedConstructor;
  made.set(Class[DEFINITION].name, Class);
  return Class;
}
