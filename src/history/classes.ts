import { DefinitionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { compareText, isObject } from "../base/objects.js";
import { type Definition, definitionOfClass, type VersionedConstructor } from "../schema/definition.js";
import { typesWithin } from "../schema/lazy.js";

/** The classes that the fields of a class declare. */
export function nestedClasses({ fields }: Definition): VersionedConstructor[] {
  const types = typesWithin(fields.map(({ type }) => type));
  return [...new Set(types.flatMap(({ spec }) => (spec.kind === "class" ? [spec.resolve()] : [])))];
}

/** The classes among some exports: a class, or lists, modules and plain objects of them. */
export function classesIn(exported: unknown, depth = 3): VersionedConstructor[] {
  if (definitionOfClass(exported)) return [exported as VersionedConstructor];
  if (depth === 0 || !isObject(exported) || ArrayBuffer.isView(exported)) return [];
  return Object.values(exported).flatMap((part) => classesIn(part, depth - 1));
}

/**
 * These classes and all that their files can hold, one for each stored name, in the order of those names. `same` tells
 * whether two definitions of one name are one class whose module ran twice.
 */
export function withNested(
  roots: readonly VersionedConstructor[],
  same: (left: Definition, right: Definition) => boolean = () => false,
): VersionedConstructor[] {
  const byName = new Map<string, VersionedConstructor>();
  const reached = new Set(roots);
  for (const Class of reached) {
    const definition = Class[DEFINITION];
    const known = byName.get(definition.name);
    // A user's class, with its constructor, is preferred to the base that `Versioned` made for it.
    if (!known || Object.prototype.isPrototypeOf.call(known, Class)) byName.set(definition.name, Class);
    if (known && known[DEFINITION] !== definition && !same(known[DEFINITION], definition)) {
      throw new DefinitionError(
        `two classes have the stored name ${definition.name}, and a lock has one history a name. Rename one, or leave its module out.`,
      );
    }
    for (const other of [...nestedClasses(definition), ...definition.subclasses]) reached.add(other);
  }
  return [...byName].sort(([left], [right]) => compareText(left, right)).map(([, Class]) => Class);
}
