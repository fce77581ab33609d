import { formatPath } from "../../base/errors.js";
import { attrsOf, describedParts, recursiveTypesIn } from "../../history/descriptions.js";
import { type LockedField, sortedJson } from "../../history/lock.js";
import { fieldScope, partScope, recursiveScope } from "../../history/numbering.js";
import type { FieldDescriptions, TypeDescription } from "../../schema/description.js";
import type { ClassModel, Model } from "./model.js";
import { typeName } from "./names.js";

/** A type within a class: the fields that lead to it, and the scope that numbers its parts. */
export class Place {
  constructor(
    readonly owner: ClassModel,
    private readonly keys: readonly string[] = [],
    private readonly scope = "",
    /** The name of the recursive type that this is in, which then stands for the class and its field. */
    private readonly within?: string,
  ) {}

  at(field: string): Place {
    return new Place(this.owner, [...this.keys, field], fieldScope(this.scope, field), this.within);
  }

  /** An item of a collection or tuple, or a member of a union. */
  part(entry?: string | number): Place {
    return new Place(this.owner, this.keys, partScope(this.scope, entry), this.within);
  }

  /** The recursive type of this name, and the place that numbers its parts. Each field of a class describes its own. */
  recursive(name: string): [type: TypeDescription, place: Place] {
    const [field] = this.keys;
    const type = recursiveTypesIn(this.owner.fields[field]).get(name) as TypeDescription;
    return [type, new Place(this.owner, [field], recursiveScope(fieldScope("", field), name), name)];
  }

  /** The same for two uses of a recursive type exactly if they can share one declaration. */
  identityOf(name: string): string {
    const [field] = this.keys;
    const own = fieldScope("", field);
    const types = recursiveTypesIn(this.owner.fields[field]);
    const numbers = Object.entries(this.owner.numbers)
      .filter(([scope]) => [...types.keys()].some((other) => scope.startsWith(recursiveScope(own, other))))
      .map(([scope, entries]) => [scope.slice(own.length), entries]);
    return sortedJson([name, Object.fromEntries(types), Object.fromEntries(numbers)]);
  }

  get isClass(): boolean {
    return this.keys.length === 0;
  }

  get path(): string {
    return this.owner.name + formatPath(["_", ...this.keys]).slice(1);
  }

  /** A name for a type that has none of its own, such as `ScanOrigin`. */
  get typeName(): string {
    const names = this.within === undefined ? [this.owner.name, ...this.keys] : [this.within, ...this.keys.slice(1)];
    return names.map(typeName).join("");
  }

  /** The fields, members or values here, by number less one. A null is a retired number. */
  get entries(): readonly (string | null)[] {
    return this.owner.numbers[this.scope];
  }

  /** The entries in use, in the order of their numbers. */
  get ordered(): string[] {
    return this.entries.filter((entry) => entry !== null);
  }
}

/** Calls `visit` for every type in a model, with the field that holds it. `inAttrs` adds arrays' attributes. */
export function eachType({ classes }: Model, visit: (type: LockedField, place: Place) => void, inAttrs = false): void {
  const visitFields = (fields: FieldDescriptions, place: Place): void => {
    for (const [name, type] of Object.entries(fields)) visitType(type, place.at(name));
  };
  const visitType = (type: TypeDescription, place: Place): void => {
    visit(type, place);
    if ("fields" in type) visitFields(type.fields, place);
    else for (const part of describedParts(type)) visitType(part, place);
    if (inAttrs) visitFields(attrsOf(type), place.at("attrs"));
  };
  for (const owner of classes) visitFields(owner.fields, new Place(owner));
}
