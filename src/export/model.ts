import { VersionError } from "../errors.js";
import { nestedClasses } from "../history/classes.js";
import { findLocked, type Lock, LockError, type LockedClass, type LockedVersion, lockedName } from "../history/lock.js";
import { requireLock } from "../history/lock-check.js";
import { assignNumbers, type Numbers } from "../history/numbering.js";
import {
  DEFINITION,
  type Definition,
  familyOf,
  requireClass,
  type UnknownPolicy,
  type VersionedConstructor,
} from "../schema/definition.js";
import { type FieldDescriptions, schemaOf, type TypeDescription } from "../schema/description.js";
import { getOwn } from "../schema/objects.js";
import { show } from "../schema/show.js";
import { partsOf, type TypeNode } from "../schema/type-node.js";
import type { ExportOptions } from "./options.js";

/** One version of a class, from its definition or from the lock. */
export interface ClassModel {
  readonly name: string;
  readonly oldNames: readonly string[];
  readonly version: number;
  readonly hash: string;
  readonly unknown: UnknownPolicy;
  readonly skipDefaults: boolean;
  readonly fields: FieldDescriptions;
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

/** The types directly inside a description, in the order of `partsOf`. */
export function describedParts(type: TypeDescription): readonly TypeDescription[] {
  if ("item" in type) return [type.item];
  if ("items" in type) return type.items;
  if ("key" in type) return [type.key, type.value];
  if ("members" in type) return type.members;
  if ("fields" in type) return Object.values(type.fields);
  return "wire" in type ? [type.wire] : [];
}

export function withParts(type: TypeDescription): TypeDescription[] {
  return [type, ...describedParts(type).flatMap(withParts)];
}

/** Whether a field is undefined when it is missing. */
export function isOptional(type: TypeDescription): boolean {
  return !type.hasDefault && type.kind === "union" && type.members.some(({ kind }) => kind === "undefined");
}

/** The newest version of a class that the fields of `owner` declare. */
export function nestedClass(owner: ClassModel, name: string): ClassModel {
  return (owner.nested.get(name) as ClassModel[])[0];
}

class ModelBuilder {
  readonly classes = new Map<Definition | LockedVersion, ClassModel>();
  readonly types = new Map<TypeDescription, TypeNode>();

  constructor(
    private readonly lock: Lock | undefined,
    private readonly versionsKept: number,
  ) {}

  defined(Class: VersionedConstructor): ClassModel {
    const definition = Class[DEFINITION];
    const known = this.classes.get(definition);
    if (known) return known;
    const { name, oldNames, version, hash, unknown, skipDefaults } = definition;
    const { fields } = schemaOf(definition);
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
      fields,
      definition,
      numbers,
      history,
      nested: new Map(),
      subclasses: [],
    };
    this.classes.set(definition, model);
    for (const field of definition.fields) this.pair(fields[field.name], field.type);
    for (const Nested of nestedClasses(definition)) model.nested.set(Nested[DEFINITION].name, [this.defined(Nested)]);
    for (const Subclass of familyOf(Class).slice(1)) model.subclasses.push(this.defined(Subclass));
    return model;
  }

  private pair(description: TypeDescription, type: TypeNode): void {
    this.types.set(description, type);
    const parts = describedParts(description);
    for (const [index, part] of partsOf(type).entries()) this.pair(parts[index], part);
  }

  locked(name: string, { versions, oldNames = [] }: LockedClass, entry: LockedVersion): ClassModel {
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
    for (const type of Object.values(fields).flatMap(withParts)) {
      if (type.kind !== "class") continue;
      const held = getOwn(entry.nested ?? {}, type.name) ?? [];
      model.nested.set(
        type.name,
        this.versionsOf(type.name, model, ({ version }) => held.includes(version)),
      );
    }
    // The lock does not say which versions of a subclass went with this one, but they inherited its fields.
    const inherits = (other: LockedVersion): boolean =>
      Object.keys(fields).every((field) => Object.hasOwn(other.fields, field));
    for (const subclass of entry.subclasses ?? []) model.subclasses.push(...this.versionsOf(subclass, model, inherits));
    return model;
  }

  /** The locked versions of a class that fit or, if none does, all of them. */
  private versionsOf(wanted: string, owner: ClassModel, fits: (entry: LockedVersion) => boolean): ClassModel[] {
    const lock = this.lock as Lock;
    const name = lockedName(lock, wanted);
    if (name === undefined) {
      throw new LockError(
        `version ${owner.version} of ${owner.name} holds ${wanted}, which the lock does not have. Restore the lock from version control.`,
      );
    }
    const locked = lock.classes[name];
    const entries = locked.versions.some(fits) ? locked.versions.filter(fits) : locked.versions;
    return entries
      .toReversed()
      .slice(0, this.versionsKept)
      .map((entry) => this.locked(name, locked, entry));
  }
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

/**
 * While a class was at one version, a class inside it may have gone through several. A target that describes stored
 * files takes `"all"` of those, and one that has a single type for each class takes the `"newest"`.
 */
export function modelOf(Class: unknown, options: ExportOptions, nestedVersions: "all" | "newest"): Model {
  const lock = options.lock === undefined ? undefined : requireLock(options.lock);
  const builder = new ModelBuilder(lock, nestedVersions === "all" ? Number.POSITIVE_INFINITY : 1);
  const root = rootOf(requireClass(Class), options.version, lock, builder);
  return { root, classes: [...builder.classes.values()], types: builder.types };
}
