import { DefinitionError, VersionError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { getOwn } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { nestedClasses } from "../../history/classes.js";
import { isOptional, typesIn } from "../../history/descriptions.js";
import {
  findLocked,
  type Layout,
  type Lock,
  LockError,
  type LockedClass,
  type LockedField,
  type LockedFields,
  type LockedVersion,
  lockedName,
} from "../../history/lock.js";
import { requireLock } from "../../history/lock-check.js";
import { assignNumbers, type Numbers } from "../../history/numbering.js";
import { type Describer, heldBy, storedFields } from "../../history/stored-fields.js";
import {
  type Definition,
  familyOf,
  requireClass,
  type UnknownPolicy,
  type VersionedConstructor,
} from "../../schema/definition.js";
import type { TypeDescription } from "../../schema/description.js";
import type { OwnEnvelope } from "../../schema/own-envelope.js";
import type { TypeNode } from "../../schema/type-node.js";
import type { ExportOptions } from "./options.js";

/** One version of a class, from its definition or from the lock. */
export interface ClassModel {
  readonly name: string;
  readonly oldNames: readonly string[];
  readonly version: number;
  readonly hash: string;
  readonly unknown: UnknownPolicy;
  readonly skipDefaults: boolean;
  readonly envelope?: OwnEnvelope | false | undefined;
  /** By stored key. */
  readonly fields: LockedFields;
  /** Missing for a version that only the lock knows. */
  readonly definition: Definition | undefined;
  readonly numbers: Numbers;
  /** What the lock has for this class, up to this version. */
  readonly history: readonly LockedVersion[];
  /** By the name that the fields use, the versions of each nested class, newest first. */
  readonly nested: Map<string, ClassModel[]>;
  readonly subclasses: ClassModel[];
}

/** A class and all that its files can hold. */
export interface Model {
  readonly root: ClassModel;
  readonly classes: readonly ClassModel[];
  /** The types behind the descriptions of defined classes, which know their default values. */
  readonly types: ReadonlyMap<TypeDescription, TypeNode>;
}

/** Whether a field is undefined when it is missing. */
export function defaultsToUndefined(type: TypeDescription): boolean {
  return !type.hasDefault && isOptional(type);
}

/** The newest version of a class that the fields of `owner` declare. */
export function nestedClass(owner: ClassModel, name: string): ClassModel {
  return (owner.nested.get(name) as ClassModel[])[0];
}

/**
 * While a class was at one version, a class inside it may have gone through several. A target that describes stored
 * files takes `"all"` of those, and one that has a single type for each class takes the `"newest"`.
 */
type NestedVersions = "all" | "newest";

class ModelBuilder implements Describer {
  readonly sorts = false;
  readonly classes = new Map<Definition | LockedVersion, ClassModel>();
  readonly types = new Map<TypeDescription, TypeNode>();

  constructor(
    private readonly lock: Lock | undefined,
    private readonly nestedVersions: NestedVersions,
    readonly inlines: boolean,
  ) {}

  finish(description: LockedField, type: TypeNode): LockedField {
    this.types.set(description, type);
    return description;
  }

  defined(Class: VersionedConstructor): ClassModel {
    const definition = Class[DEFINITION];
    const known = this.classes.get(definition);
    if (known) return known;
    const { name, oldNames, version, hash, unknown, skipDefaults, envelope } = definition;
    const fields = storedFields(definition.fields, definition, this);
    const locked = this.lock && findLocked(this.lock, name, ...oldNames);
    const history = locked?.versions.filter((entry) => entry.version <= version) ?? [];
    const numbers = assignNumbers(fields, history.at(-1));
    const model: ClassModel = {
      name,
      oldNames,
      version,
      hash,
      unknown,
      skipDefaults,
      envelope,
      fields,
      definition,
      numbers,
      history,
      nested: new Map(),
      subclasses: [],
    };
    this.classes.set(definition, model);
    const inside = this.inlines ? heldBy(definition).filter((Held) => Held[DEFINITION].envelope === false) : [];
    const declared = [Class, ...inside].flatMap((Holder) => nestedClasses(Holder[DEFINITION]));
    const apart = declared.filter((Held) => !this.inlines || Held[DEFINITION].envelope !== false);
    for (const held of apart.map((Held) => this.defined(Held))) {
      if ((model.nested.get(held.name)?.[0] ?? held) !== held)
        throw new DefinitionError(`${name}: two different classes are named ${show(held.name)}. Rename one.`);
      model.nested.set(held.name, [held]);
    }
    for (const Subclass of familyOf(Class).slice(1)) model.subclasses.push(this.defined(Subclass));
    return model;
  }

  /** `holder` is the version whose fields led here. */
  locked(name: string, { versions, oldNames = [] }: LockedClass, entry: LockedVersion, holder?: Layout): ClassModel {
    const known = this.classes.get(entry);
    if (known) return known;
    const numbers = assignNumbers(entry.fields, entry);
    // The lock sorts fields by name. Their numbers tell the order in which they were added.
    const fields = Object.fromEntries(
      numbers[""].flatMap((field) => (field === null ? [] : [[field, entry.fields[field]]])),
    );
    const history = versions.filter(({ version }) => version <= entry.version);
    const model: ClassModel = {
      ...entry,
      name,
      oldNames,
      fields,
      definition: undefined,
      numbers,
      history,
      nested: new Map(),
      subclasses: [],
    };
    this.classes.set(entry, model);
    for (const type of Object.values(fields).flatMap(typesIn))
      if (type.kind === "class")
        model.nested.set(type.name, this.versionsOf(type.name, entry, wentWith(entry, type.name)));
    // A base class does not record the versions of its subclasses. For "all" its model must not depend on the holder.
    const inherits = (other: Layout): boolean =>
      Object.keys(fields).every((field) => Object.hasOwn(other.fields, field));
    for (const subclass of entry.subclasses ?? []) {
      const fits = holder && this.nestedVersions === "newest" ? wentWith(holder, subclass) : inherits;
      model.subclasses.push(...this.versionsOf(subclass, holder, fits));
    }
    return model;
  }

  /** The locked versions of a class that fit or, if none does, all of them. */
  private versionsOf(wanted: string, holder: Layout | undefined, fits: (entry: Layout) => boolean): ClassModel[] {
    const lock = this.lock as Lock;
    const name = lockedName(lock, wanted);
    if (name === undefined) {
      throw new LockError(
        `this version can hold ${wanted}, which the lock no longer has. Export it with an older lock.`,
      );
    }
    const locked = lock.classes[name];
    const entries = (locked.versions.some(fits) ? locked.versions.filter(fits) : locked.versions).toReversed();
    return entries
      .slice(0, this.nestedVersions === "all" ? undefined : 1)
      .map((entry) => this.locked(name, locked, entry, holder));
  }
}

function wentWith({ nested = {} }: Layout, name: string): (entry: Layout) => boolean {
  return ({ version }) => getOwn(nested, name)?.includes(version) ?? false;
}

function rootOf(
  Class: VersionedConstructor,
  wanted: unknown,
  lock: Lock | undefined,
  builder: ModelBuilder,
): ClassModel {
  const { name, oldNames, version } = Class[DEFINITION];
  if (wanted === undefined || wanted === version) return builder.defined(Class);
  const locked = lock && findLocked(lock, name, ...oldNames);
  const entry = locked?.versions.find((other) => other.version === wanted);
  if (locked && entry) return builder.locked(name, locked, entry);
  const versions = new Set([...(locked?.versions.map((other) => other.version) ?? []), version]);
  const remedy = lock ? "" : " For an earlier one, pass the content of hashpin.lock.json as lock.";
  throw new VersionError(`${name}: expected version ${[...versions].join(" or ")}, found ${show(wanted)}.${remedy}`);
}

/** `inlines` is for a target with numbers: the lock numbers a class with `envelope: false` as a part of its holder. */
export function modelOf(
  Class: unknown,
  options: ExportOptions,
  nestedVersions: NestedVersions,
  inlines = false,
): Model {
  const lock = options.lock === undefined ? undefined : requireLock(options.lock);
  const builder = new ModelBuilder(lock, nestedVersions, inlines);
  const root = rootOf(requireClass(Class), options.version, lock, builder);
  return { root, classes: [...builder.classes.values()], types: builder.types };
}
