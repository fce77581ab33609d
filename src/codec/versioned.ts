import type { ContextOr } from "../backend/options.js";
import { invalid } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isPlainObject, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { MigrationStep } from "../migrate/builder.js";
import { acceptFields, refuseStrangers } from "../schema/accept.js";
import { define } from "../schema/define.js";
import {
  attach,
  type Definition,
  definitionOfValue,
  registerSubclass,
  requireClass,
  type UnknownPolicy,
  type VersionedConstructor,
} from "../schema/definition.js";
import type { Schema } from "../schema/description.js";
import { schemaOf } from "../schema/fingerprint.js";
import { keptOf, setKept } from "../schema/kept.js";
import type { OwnEnvelope } from "../schema/own-envelope.js";
import type { StandardSchema } from "../schema/standard.js";
import { preserve, state } from "../schema/state.js";
import type { Untyped } from "../schema/steps.js";
import type { Fields, Inputs, Values } from "../schema/type.js";
import { Walk } from "../schema/walk.js";
import { fromPlain, issuesOf } from "./plain.js";

/** What `Versioned` and `extend` take. */
export interface ClassOptions<F extends Fields = Fields> {
  /** The stored name. It is never derived from the name of the JavaScript class. */
  name: string;
  /** A whole number. Raise it, and add a step, when old files need converting. */
  version: number;
  /** The pin: checked against the fields when the class is defined. */
  hash?: string;
  /** What an instance holds and stores: a type from `t`, or a class, under each name. */
  fields: F;
  /** Steps, each keyed by the version that it upgrades from. */
  migrations?: Readonly<Record<number, MigrationStep>>;
  /** Earlier stored names that still load. */
  oldNames?: readonly string[];
  /**
   * What happens to stored fields that the class lacks. Default `"preserve"`: kept and written back, with a warning.
   * `"keep"` gives no warning, also keeps the order of keys and what was absent or null, and survives a spread.
   */
  unknown?: UnknownPolicy;
  /** For a format that already exists: the key that holds its version, or `false` to store nothing but the fields. */
  envelope?: OwnEnvelope | false;
  /** Leaves out fields that equal their default. */
  skipDefaults?: boolean;
  /** The first version that still loads. Default 1. */
  oldestVersion?: number;
  /** The version of a document that has no envelope, or a function that tells it from the raw data. */
  unversioned?: number | ((raw: Untyped) => { version: number; data?: unknown });
  /** Steps that `asVersion` uses to write for older readers. A load never uses them. */
  downgrades?: readonly {
    /** The version that the step is given. */
    from: number;
    /** The older version that it makes. */
    to: number;
    /** A step of any form. Its functions get the option `context` as their last argument. */
    step: MigrationStep<ContextOr<Untyped>>;
    /** The stored name at version `to`, if it was another. */
    name?: string;
    /** The pin at version `to`, for the envelope. Typed steps give it by themselves. */
    hash?: string;
  }[];
}

/** The argument of a constructor, which may be left out when every field may. */
export type ConstructorArguments<Input> = Record<never, never> extends Input ? [fields?: Input] : [fields: Input];

// The next two are not exported, so that a declaration file of the user's spells them out rather than failing to name them.

type Extendable<Instance> = (abstract new (fields: never) => Instance) & { readonly schema: Schema };

/** The fields of a subclass, where one that is declared again replaces the inherited one. */
type Extended<Base, Added> = [keyof Base & keyof Added] extends [never]
  ? Base & Added
  : Omit<Base, keyof Added> & Added;

/** What `Versioned` and `extend` return: a class to extend. */
export interface VersionedClass<Instance, Input> {
  new (...fields: ConstructorArguments<Input>): Instance;
  /** The name, version, pin, fingerprint and fields, as frozen data. */
  readonly schema: Schema;
  /** Standard Schema: plain data in, a migrated instance out. */
  readonly "~standard": StandardSchema<unknown, Instance>["~standard"];
  /** A subclass with its own name, version, pin and steps. It inherits fields, methods, `envelope`, `unknown` and `skipDefaults`. */
  extend<Base extends Extendable<unknown>, F extends Fields>(
    this: Base,
    options: ClassOptions<F>,
  ): VersionedClass<
    Base extends abstract new (fields: never) => infer Own ? Own & Values<F> : never,
    Extended<Input, Inputs<F>>
  > &
    Omit<Base, "prototype" | keyof VersionedClass<never, never>>;
  /** Lets fields of this class hold and restore these subclasses. */
  register(...subclasses: Extendable<Instance>[]): void;
}

function validateInput(definition: Definition, given: unknown): Dict {
  if (!isPlainObject(given) && !definitionOfValue(given)) {
    throw invalid(`${definition.name}: expected an object of fields, found ${show(given)}`);
  }
  const walk = new Walk();
  if (definition.unknown !== "ignore" && isPlainObject(given)) refuseStrangers(definition.fields, given, walk);
  const values = acceptFields(definition.fields, given as Dict, walk);
  walk.throwIssues();
  return values;
}

/** Sets the fields of a new instance, or of the object that a cycle already refers to, and returns the one it set. */
function initialize(created: object, definition: Definition, given: unknown = {}): object {
  const { validated, shell } = definition;
  definition.validated = definition.shell = undefined;
  const values = given === validated ? (given as Dict) : validateInput(definition, given);
  const instance = (shell ?? created) as Dict;
  if (definition.assign) definition.assign(instance, values);
  else for (const { name } of definition.fields) setOwn(instance, name, values[name]);
  const kept = state.preserved?.get(given as object);
  if (kept) preserve(instance, kept);
  return definition.unknown === "keep" ? setKept(instance, keptOf(given as object)) : instance;
}

function declare(Class: { prototype: object }, definition: Definition): never {
  attach(Class, definition);
  // Immer copies an instance only if its class says that it may.
  if (definition.unknown === "keep")
    Object.defineProperty(Class.prototype, Symbol.for("immer-draftable"), { value: true });
  Object.defineProperty(Class, "name", { value: definition.name });
  return Class as never;
}

/**
 * Declares a class whose instances can be saved, and loaded from any of its earlier versions.
 *
 * @example
 * class Probe extends Versioned({
 *   name: "Probe",
 *   version: 2,
 *   fields: { label: t.string(), gain: t.float().default(1) },
 *   migrations: { 1: migration().rename("tag", "label") },
 * }) {}
 */
export function Versioned<F extends Fields>(options: ClassOptions<F>): VersionedClass<Values<F>, Inputs<F>> {
  const definition = define(options, undefined);
  // In the static members, `this` is the user's class, which only a call through it reveals.
  // biome-ignore-start lint/complexity/noThisInStatic: see above
  class Base {
    declare static readonly [DEFINITION]: Definition;

    constructor(fields?: unknown) {
      // biome-ignore lint/correctness/noConstructorReturn: this is how an instance in a cycle gets its #private state
      return initialize(this, new.target[DEFINITION], fields);
    }

    static get schema(): Schema {
      return schemaOf(this[DEFINITION]);
    }

    static get "~standard"(): StandardSchema["~standard"] {
      const validate = (data: unknown): ReturnType<StandardSchema["~standard"]["validate"]> => {
        try {
          return { value: fromPlain(this, data) };
        } catch (error) {
          return { issues: issuesOf(error).map(({ message, keys }) => ({ message, path: keys })) };
        }
      };
      return { version: 1, vendor: "hashpin", validate };
    }

    static extend(added: unknown): VersionedConstructor {
      return declare(class extends this {}, define(added, this[DEFINITION]));
    }

    static register(...subclasses: unknown[]): void {
      for (const subclass of subclasses) registerSubclass(requireClass(this), requireClass(subclass));
    }
  }
  // biome-ignore-end lint/complexity/noThisInStatic: see above
  return declare(Base, definition);
}
