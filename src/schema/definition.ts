import { DefinitionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isObject } from "../base/objects.js";
import { show } from "../base/show.js";
import type { OwnEnvelope } from "./own-envelope.js";
import { definedAgain, hasNamesake } from "./redefined.js";
import { state } from "./state.js";
import type { Step } from "./steps.js";
import type { Field } from "./type-node.js";

/** @inline */
export type UnknownPolicy = "preserve" | "keep" | "ignore" | "error";
export type Unversioned = number | ((raw: unknown) => { version: number; data?: unknown });

export interface Downgrade {
  readonly from: number;
  readonly to: number;
  readonly step: Step;
  readonly name?: string | undefined;
  readonly hash?: string | undefined;
}

/** Stands between the fields and the instances of a class that does not extend `Versioned`. */
export interface Adapter {
  /** A `ValidationError` becomes issues at the instance's place. */
  toFields(instance: object): Dict;
  fromFields(fields: Dict): object;
}

/** The checked options of a class. */
export interface Definition {
  readonly name: string;
  readonly version: number;
  /** The computed pin. */
  readonly hash: string;
  /** The pin in the source, if there is one. */
  readonly pinned: string | undefined;
  /** Inherited ones first. */
  readonly fields: readonly Field[];
  readonly oldNames: readonly string[];
  readonly unknown: UnknownPolicy;
  /** Unset for the usual `__versionable__`. */
  readonly envelope: OwnEnvelope | false | undefined;
  /** Whether a file has a say in how it is stored: by `envelope`, `"keep"` or `storedAs` on one of its own fields. */
  readonly hasOwnShape: boolean;
  readonly skipDefaults: boolean;
  readonly oldestVersion: number;
  readonly unversioned: Unversioned | undefined;
  /** By the version that each upgrades from. */
  readonly steps: ReadonlyMap<number, Step>;
  readonly downgrades: readonly Downgrade[];
  readonly parent: Definition | undefined;
  readonly subclasses: VersionedConstructor[];
  readonly adapter: Adapter | undefined;
  /** Generated code that copies the fields onto a new instance, once the class is in heavy use. */
  assign: ((instance: object, fields: Dict) => void) | undefined;
  /** Set by a reader just before it calls the constructor with fields that it has validated. */
  validated: object | undefined;
  /** Set with it when a cycle already refers to the instance: the object that the constructor must fill. */
  shell: object | undefined;
}

export interface VersionedConstructor {
  new (fields: Dict): Dict;
  readonly [DEFINITION]: Definition;
}

/** Marks a class, and so its instances. */
export function attach(Class: { prototype: object }, definition: Definition): void {
  Object.defineProperty(Class, DEFINITION, { value: definition });
  Object.defineProperty(Class.prototype, DEFINITION, { value: definition });
  state.onDefine?.(Class);
}

/** The object that holds an instance's fields: as a rule, the instance itself. */
export function fieldsOf(instance: object): Dict {
  return definitionOfValue(instance)?.adapter?.toFields(instance) ?? (instance as Dict);
}

export function definitionOfClass(Class: unknown): Definition | undefined {
  return typeof Class === "function" ? (Class as VersionedConstructor)[DEFINITION] : undefined;
}

export function definitionOfValue(value: unknown): Definition | undefined {
  return isObject(value) ? (value as { [DEFINITION]?: Definition })[DEFINITION] : undefined;
}

export function requireClass(Class: unknown): VersionedConstructor {
  if (definitionOfClass(Class)) return Class as VersionedConstructor;
  throw new DefinitionError(`expected a class that extends Versioned({ … }), found ${show(Class)}`);
}

/** The class of an instance. A field named `constructor` would hide the usual way to it. */
export function classOfValue(value: object): VersionedConstructor {
  return Object.getPrototypeOf(value).constructor;
}

export function descendsFrom(definition: Definition | undefined, ancestor: Definition): boolean {
  return definition !== undefined && (definition === ancestor || descendsFrom(definition.parent, ancestor));
}

/** A class and every subclass registered below it. */
export function familyOf(Class: VersionedConstructor): VersionedConstructor[] {
  return [...new Set([Class, ...Class[DEFINITION].subclasses.flatMap(familyOf)])];
}

/** The class of the family that a stored name means. */
export function findByName(Class: VersionedConstructor, name: string): VersionedConstructor | undefined {
  const definition = Class[DEFINITION];
  if (definition.name === name || definition.oldNames.includes(name)) return Class;
  for (const subclass of definition.subclasses) {
    const found = findByName(subclass, name);
    if (found) return found;
  }
  return undefined;
}

/** Calls the user's constructor with fields that need no second validation. */
export function construct(Class: VersionedConstructor, fields: Dict, shell?: object): Dict {
  const definition = Class[DEFINITION];
  if (definition.adapter) {
    const made = definition.adapter.fromFields(fields);
    return (shell ? Object.assign(shell, made) : made) as Dict;
  }
  definition.validated = fields;
  definition.shell = shell;
  try {
    return new Class(fields);
  } finally {
    definition.validated = definition.shell = undefined;
  }
}

/** Whether a class is a registered one whose module has run again, rather than another that clashes with it. */
function supersedes(Added: VersionedConstructor, Known: VersionedConstructor): boolean {
  const [added, known] = [Added[DEFINITION], Known[DEFINITION]];
  const isSameClass =
    Added.name === Known.name && added.name === known.name && added.parent?.name === known.parent?.name;
  return (
    isSameClass && (added.version > known.version || (added.version === known.version && added.hash === known.hash))
  );
}

function replaceSubclass(Known: VersionedConstructor, Added: VersionedConstructor): void {
  for (let holder = Known[DEFINITION].parent; holder; holder = holder.parent) {
    const index = holder.subclasses.indexOf(Known);
    if (index >= 0) holder.subclasses.splice(index, 1, ...(descendsFrom(Added[DEFINITION], holder) ? [Added] : []));
  }
}

export function registerSubclass(Base: VersionedConstructor, Subclass: VersionedConstructor): void {
  const base = Base[DEFINITION];
  const added = Subclass[DEFINITION];
  if (!descendsFrom(added.parent, base)) {
    const problem = hasNamesake(added.parent, base)
      ? `extends another ${base.name}. ${definedAgain(base.name)}.`
      : `is not a subclass. Declare it with ${base.name}.extend({ … }).`;
    throw new DefinitionError(`${base.name}.register: ${added.name} ${problem}`);
  }
  if ((base.envelope === undefined) !== (added.envelope === undefined)) {
    throw new DefinitionError(
      `${base.name}.register: ${added.name} has the option envelope, and its base does not. Give it to the base.`,
    );
  }
  const replaced = new Map<VersionedConstructor, VersionedConstructor>();
  for (const Member of familyOf(Subclass)) {
    const member = Member[DEFINITION];
    for (const name of [member.name, ...member.oldNames]) {
      const Known = findByName(Base, name);
      if (!Known || Known[DEFINITION] === member) continue;
      if (!supersedes(Member, Known)) {
        const orElse = Known.name === Member.name ? ` If they are one class, ${definedAgain(name)}.` : "";
        throw new DefinitionError(
          `${base.name}.register: the stored name ${show(name)} is taken by another class. Rename one.${orElse}`,
        );
      }
      replaced.set(Known, Member);
    }
  }
  for (const [Known, Member] of replaced) replaceSubclass(Known, Member);
  // The classes in between can hold the subclass too.
  for (let holder = added.parent; holder && holder !== base.parent; holder = holder.parent) {
    if (!holder.subclasses.includes(Subclass)) holder.subclasses.push(Subclass);
  }
}
