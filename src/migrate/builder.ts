import { DefinitionError } from "../base/errors.js";
import { isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { definitionOfClass } from "../schema/definition.js";
import { requireFields, throwProblems } from "../schema/fields.js";
import {
  type Convert,
  OPERATIONS,
  type Operation,
  type PatchOperation,
  type Step,
  type StepFunction,
  toStep,
  type Untyped,
} from "../schema/steps.js";
import type { Fields, Inputs, Values } from "../schema/type.js";

/** The result of `migration()` or `migration.typed`. */
export interface BuiltStep {
  /** @hidden */
  readonly [OPERATIONS]: unknown;
}

/** A step in any of its forms. */
export type MigrationStep<Context = undefined> = BuiltStep | StepFunction<Context> | readonly PatchOperation[];

/**
 * A list of changes, run in order. Each method returns a new list. A field may be a path, in which `[]` is each item of
 * a list and `*` each value of a dict: `"tabs[].url"`, `"users.*.name"`. A change whose source field is missing does nothing.
 */
export interface Migration extends BuiltStep {
  /** Fails if the data already has `to`. */
  rename(from: string, to: string): Migration;
  /** Gives old data a value for a new field. A value that is already there stays. */
  add(field: string, valueOrFactory: unknown): Migration;
  /** Removes a field, with its value. */
  drop(field: string): Migration;
  /** Replaces a field's value with what `convert` makes of it. */
  convert(field: string, convert: (value: Untyped) => unknown): Migration;
  /** Computes a new field from others, which stay. */
  derive(field: string, from: string | readonly string[], compute: Convert): Migration;
  /** Replaces a field with several, each computed from it. */
  split(field: string, into: Readonly<Record<string, (value: Untyped) => unknown>>): Migration;
  /** Replaces several fields with one. `compute` takes their values as arguments. */
  merge(from: readonly string[], into: string, compute: Convert): Migration;
  /** Makes a plain object an instance of the class with this stored name, as of this version. Its later steps then run. */
  stamp(field: string, name: string, version: number): Migration;
  /** Makes an instance a plain object, as of this version of its class. An older one needs the class, for its steps. */
  unstamp(field: string, version: number, Class?: () => unknown): Migration;
  /** Runs the step that the base class with this stored name has from this version. */
  inherit(base: string, from: number): Migration;
  /** Goes on with a step of any form. */
  then(step: MigrationStep<Untyped>): Migration;
  /** Lets the step run only where the file may be rewritten: with `upgradeInPlace`, or as a config file. */
  requiresUpgrade(): Migration;
}

function requireArguments(method: string, names: readonly unknown[], functions: readonly unknown[] = []): void {
  const name = names.findIndex((given) => typeof given !== "string" || given === "");
  if (name >= 0) throw new DefinitionError(`${method}: expected a field name, found ${show(names[name])}`);
  const other = functions.findIndex((given) => typeof given !== "function");
  if (other >= 0) throw new DefinitionError(`${method}: expected a function, found ${show(functions[other])}`);
}

function requireVersion(method: string, version: number): number {
  if (Number.isSafeInteger(version) && version >= 0) return version;
  throw new DefinitionError(`${method}: expected a version, found ${show(version)}`);
}

class Builder implements Migration {
  readonly [OPERATIONS]: Step;

  constructor(operations: Step) {
    this[OPERATIONS] = operations;
  }

  rename(from: string, to: string): Migration {
    requireArguments("rename", [from, to]);
    return this.#with({ op: "rename", from, to });
  }

  add(field: string, value: unknown): Migration {
    requireArguments("add", [field]);
    return this.#with({ op: "add", field, value });
  }

  drop(field: string): Migration {
    requireArguments("drop", [field]);
    return this.#with({ op: "drop", field });
  }

  convert(field: string, convert: Convert): Migration {
    requireArguments("convert", [field], [convert]);
    return this.#with({ op: "convert", field, convert });
  }

  derive(field: string, sources: string | readonly string[], convert: Convert): Migration {
    const from = [sources].flat();
    requireArguments("derive", [field, from[0], ...from], [convert]);
    return this.#with({ op: "derive", field, from, convert });
  }

  split(field: string, into: Readonly<Record<string, Convert>>): Migration {
    const parts = isPlainObject(into) ? Object.values(into) : [];
    requireArguments("split", [field], [parts[0], ...parts]);
    return this.#with({ op: "split", field, into: { ...into } });
  }

  merge(sources: readonly string[], into: string, convert: Convert): Migration {
    const from = [sources].flat();
    requireArguments("merge", [into, from[0], ...from], [convert]);
    return this.#with({ op: "merge", from, into, convert });
  }

  stamp(field: string, name: string, version: number): Migration {
    requireArguments("stamp", [field, name]);
    return this.#with({ op: "stamp", field, name, version: requireVersion("stamp", version) });
  }

  unstamp(field: string, version: number, resolve?: () => unknown): Migration {
    requireArguments("unstamp", [field], resolve === undefined ? [] : [resolve]);
    const given = definitionOfClass(resolve) ? () => resolve : resolve;
    return this.#with({ op: "unstamp", field, version: requireVersion("unstamp", version), resolve: given });
  }

  inherit(base: string, from: number): Migration {
    if (typeof base !== "string")
      throw new DefinitionError(`inherit: expected the stored name of the base class, found ${show(base)}`);
    return this.#with({ op: "inherit", base, from: requireVersion("inherit", from), length: 0 });
  }

  // biome-ignore lint/suspicious/noThenProperty: the name is the API, and `await` is handled below
  then(step: MigrationStep<Untyped>, reject?: unknown): Migration {
    // `await` calls this with two functions, and would wait forever unless it is given the finished step.
    if (typeof reject === "function")
      (step as unknown as (built: BuiltStep) => void)({ [OPERATIONS]: this[OPERATIONS] });
    const problems: string[] = [];
    const operations = toStep(step, "then", problems);
    throwProblems("migration()", problems);
    return this.#with(...operations);
  }

  requiresUpgrade(): Migration {
    return this.#with({ op: "requiresUpgrade" });
  }

  #with(...operations: Operation[]): Migration {
    return new Builder([...this[OPERATIONS], ...operations]);
  }
}

/**
 * Starts a declarative step. An empty one says that defaults suffice.
 *
 * @example
 * const migrations = { 1: migration().rename("title", "label").drop("debug") };
 */
export function migration(): Migration {
  return new Builder([]);
}

/** A step between two sets of fields. The old data is validated and decoded first, and the result is validated. */
migration.typed = <From extends Fields, To extends Fields>(
  fromFields: From,
  toFields: To,
  convert: (old: Values<From>, context: Untyped) => NoInfer<Inputs<To>>,
): Migration => {
  requireArguments("migration.typed", [], [convert]);
  const [from, to] = [fromFields, toFields].map((fields) => requireFields(fields, "migration.typed"));
  return new Builder([{ op: "typed", from, to, run: convert as never }]);
};
