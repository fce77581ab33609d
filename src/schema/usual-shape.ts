import { DefinitionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { familyOf, type VersionedConstructor } from "./definition.js";
import { recursiveType, typesWithin } from "./lazy.js";
import { partsOf, type TypeNode } from "./type-node.js";

/** A class, and every class that its files can hold, registered subclasses included. */
export function classesWithin(Class: VersionedConstructor): VersionedConstructor[] {
  const found = new Set(familyOf(Class));
  for (const { [DEFINITION]: definition } of found) {
    for (const { spec } of typesWithin(definition.fields.map(({ type }) => type)))
      if (spec.kind === "class") for (const Held of familyOf(spec.resolve())) found.add(Held);
  }
  return [...found];
}

function unusualIn(type: TypeNode): string | undefined {
  if (type.modifiers.storedAs !== undefined) return "storedAs";
  return recursiveType(type) ? "a recursive type that is not a class" : partsOf(type).map(unusualIn).find(Boolean);
}

/** For what stores an instance piece by piece under its names and its envelope. `user` is, say, "a recording". */
export function requireUsualShape(Class: VersionedConstructor, user: string): void {
  for (const { [DEFINITION]: definition } of classesWithin(Class)) {
    const { name, envelope, fields } = definition;
    const unusual =
      envelope === undefined ? fields.map(({ type }) => unusualIn(type)).find(Boolean) : "the option envelope";
    if (unusual)
      throw new DefinitionError(`${name} has ${unusual}, which ${user} cannot store. Use a class without it here.`);
  }
}
