import { formatPath } from "../../base/errors.js";
import { describedParts } from "../../history/descriptions.js";
import { fieldScope, partScope } from "../../history/numbering.js";
import type { FieldDescriptions, TypeDescription } from "../../schema/description.js";
import type { ClassModel, Model } from "./model.js";
import { typeName } from "./names.js";

/** A type within a class: the fields that lead to it, and the scope that numbers its parts. */
export class Place {
  constructor(
    readonly owner: ClassModel,
    private readonly keys: readonly string[] = [],
    private readonly scope = "",
  ) {}

  at(field: string): Place {
    return new Place(this.owner, [...this.keys, field], fieldScope(this.scope, field));
  }

  /** An item of a collection or tuple, or a member of a union. */
  part(entry?: string | number): Place {
    return new Place(this.owner, this.keys, partScope(this.scope, entry));
  }

  get isClass(): boolean {
    return this.keys.length === 0;
  }

  get path(): string {
    return this.owner.name + formatPath(["_", ...this.keys]).slice(1);
  }

  /** A name for a type that has none of its own, such as `ScanOrigin`. */
  get typeName(): string {
    return [this.owner.name, ...this.keys].map(typeName).join("");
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

/** Calls `visit` for every type in a model, with the field that holds it. */
export function eachType({ classes }: Model, visit: (type: TypeDescription, place: Place) => void): void {
  const visitFields = (fields: FieldDescriptions, place: Place): void => {
    for (const [name, type] of Object.entries(fields)) visitType(type, place.at(name));
  };
  const visitType = (type: TypeDescription, place: Place): void => {
    visit(type, place);
    if ("fields" in type) visitFields(type.fields, place);
    else for (const part of describedParts(type)) visitType(part, place);
  };
  for (const owner of classes) visitFields(owner.fields, new Place(owner));
}
