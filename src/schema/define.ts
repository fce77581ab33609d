import { HashMismatchError } from "../base/errors.js";
import { type Dict, deepCopy, isPlainObject } from "../base/objects.js";
import { didYouMean, show } from "../base/show.js";
import { canonicalName, pinOf } from "./canonical.js";
import { checkChain } from "./chain.js";
import type { Adapter, Definition, Downgrade, UnknownPolicy, Unversioned } from "./definition.js";
import { isTypeName, throwProblems, toFields } from "./fields.js";
import { withInherited } from "./inherit.js";
import { envelopeProblems } from "./own-envelope.js";
import { state } from "./state.js";
import { type Step, toStep } from "./steps.js";
import { declaredClass, type Field, keysOf, partsOf, type TypeNode } from "./type-node.js";

export const isVersion = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

// Each option: the test of a value that is given, and what it expects.
const OPTIONS: Dict<readonly [(value: unknown) => boolean, string]> = {
  name: [isTypeName, "the stored name, with none of : , [ ]"],
  version: [(value) => isVersion(value) && value > 0, "a whole number from 1"],
  hash: [(value) => typeof value === "string", "six hex characters in quotes"],
  fields: [() => true, ""],
  migrations: [isPlainObject, "an object of steps, keyed by the version that each upgrades from"],
  oldNames: [(value) => Array.isArray(value) && value.every(isTypeName), "a list of names"],
  unknown: [
    (value) => ["preserve", "keep", "ignore", "error"].includes(value as string),
    '"preserve", "keep", "ignore" or "error"',
  ],
  envelope: [(value) => value === false || isPlainObject(value), 'false, or an object such as { key: "version" }'],
  skipDefaults: [(value) => typeof value === "boolean", "true or false"],
  oldestVersion: [isVersion, "a whole number"],
  unversioned: [(value) => isVersion(value) || typeof value === "function", "a version or a function"],
  downgrades: [(value) => Array.isArray(value) && value.every(isPlainObject), "a list of { from, to, step }"],
};

function checkOptions(options: Dict, problems: string[]): void {
  for (const key of new Set(["name", "version", ...Object.keys(options)])) {
    const value = options[key];
    if (!Object.hasOwn(OPTIONS, key))
      problems.push(`unknown option ${show(key)}.${didYouMean(key, Object.keys(OPTIONS))}`);
    else if ((value !== undefined || key === "name" || key === "version") && !OPTIONS[key][0](value)) {
      problems.push(`${key}: expected ${OPTIONS[key][1]}, found ${show(value)}`);
    }
  }
}

/** Two types of one name would give one pin to two schemas. Nested classes count, since files name them too. */
function checkNames(name: string, fields: readonly Field[], problems: string[]): void {
  const meanings = new Map<string, unknown>([[name, "the class itself"]]);
  const visit = (type: TypeNode, own: boolean): void => {
    const { spec } = type;
    let meaning: unknown = "built in";
    if (spec.kind === "class") meaning = spec.lazy ? undefined : declaredClass(spec);
    else if (spec.kind === "enum") meaning = JSON.stringify([...spec.values].sort());
    else if (spec.kind === "custom") meaning = spec.codec;
    const parts = partsOf(type);
    const named = spec.kind === "class" || (own && ("name" in spec || parts.length === 0));
    const typeName = named && meaning ? canonicalName(type) : undefined;
    if (typeName !== undefined) {
      if (meanings.get(typeName) === meaning) return;
      if (meanings.has(typeName)) problems.push(`two different types are named ${show(typeName)}. Rename one.`);
      meanings.set(typeName, meaning);
      if (spec.kind === "class") for (const field of declaredClass(spec).fields) visit(field.type, false);
    }
    for (const part of parts) visit(part, own);
  };
  for (const field of fields) visit(field.type, true);
}

function toSteps(migrations: Dict, problems: string[]): Map<number, Step> {
  const steps = new Map<number, Step>();
  const sources = new Map<number, string>();
  for (const [key, step] of Object.entries(migrations)) {
    // `migrationsFrom` puts the file after the version, so that a spread cannot hide a collision.
    const [, digits, source = "the class"] = /^(0|[1-9]\d*)(?: \((.+)\))?$/s.exec(key) ?? [];
    const from = Number(digits);
    if (digits === undefined) problems.push(`migrations: expected a version as the key, found ${show(key)}`);
    else if (sources.has(from)) {
      problems.push(
        `migrations has two steps from version ${from}: in ${sources.get(from)} and in ${source}. Remove one.`,
      );
    } else {
      sources.set(from, source);
      steps.set(from, toStep(step, `migrations[${key}]`, problems));
    }
  }
  return steps;
}

function toDowngrades(given: readonly Dict[], version: number, problems: string[]): Downgrade[] {
  return given.map(({ from, to, step, name, hash }, index) => {
    const where = `downgrades[${index}]`;
    if (!isVersion(from) || !isVersion(to) || from > version || to >= from) {
      problems.push(
        `${where}: expected versions with to < from <= ${version}, found from ${show(from)} and to ${show(to)}`,
      );
    } else if (given.slice(0, index).some((other) => other.from === from && other.to === to)) {
      problems.push(`${where}: there is already a step from ${from} to ${to}. Remove one.`);
    }
    checkOptions({ name: name ?? "any", version: 1, hash }, problems);
    return {
      from: from as number,
      to: to as number,
      name: name as string,
      hash: hash as string,
      step: toStep(step, `${where}.step`, problems),
    };
  });
}

function checkPin({ name, pinned, hash }: Definition): void {
  if (pinned === undefined || pinned === hash || state.onDefine) return;
  const error = new HashMismatchError(name, pinned, hash);
  if (!state.ignoreHashErrors) throw error;
  console.warn(`hashpin: ${error.message}`);
}

/** Checks the options of `Versioned` or `extend`, and the pin. */
export function define(given: unknown, parent: Definition | undefined, adapter?: Adapter): Definition {
  const options = isPlainObject(given) ? given : {};
  const problems: string[] = [];
  checkOptions(options, problems);
  const name = isTypeName(options.name) ? options.name : "Versioned";
  const wellFormed = problems.length === 0;
  const fields = toFields(options.fields, problems, parent?.fields);
  if (!wellFormed) throwProblems(name, problems);

  const version = options.version as number;
  const oldestVersion = (options.oldestVersion as number | undefined) ?? 1;
  const unversioned = options.unversioned as Unversioned | undefined;
  if (oldestVersion > version) problems.push(`oldestVersion ${oldestVersion} is above version ${version}`);
  if (typeof unversioned === "number" && (unversioned < oldestVersion || unversioned > version)) {
    problems.push(`unversioned: expected a version from ${oldestVersion} to ${version}, found ${unversioned}`);
  }
  const unknown = (options.unknown as UnknownPolicy | undefined) ?? parent?.unknown ?? "preserve";
  const envelope = deepCopy(options.envelope as Definition["envelope"]) ?? parent?.envelope;
  if (envelope !== undefined) problems.push(...envelopeProblems(envelope, version, fields.flatMap(keysOf)));
  if (envelope === false && typeof unversioned === "number" && unversioned !== 1)
    problems.push(
      "unversioned: with envelope: false, every load would run the steps again. Give the class a version key.",
    );
  const steps = toSteps((options.migrations as Dict | undefined) ?? {}, problems);
  for (const [from, step] of steps) steps.set(from, withInherited(step, { parent, fields }, "migrations", problems));
  const downgrades = toDowngrades((options.downgrades as Dict[] | undefined) ?? [], version, problems).map((one) => ({
    ...one,
    step: withInherited(one.step, { parent, fields }, "downgrades", problems),
  }));
  if (!state.onDefine) checkChain(steps, oldestVersion, version, fields, problems);
  checkNames(name, fields, problems);
  throwProblems(name, problems);

  const definition: Definition = {
    name,
    version,
    hash: pinOf(fields),
    pinned: options.hash as string | undefined,
    fields,
    oldNames: [...((options.oldNames as string[] | undefined) ?? [])],
    unknown,
    envelope,
    hasOwnShape: envelope !== undefined || unknown === "keep" || fields.some(({ name, key }) => key !== name),
    skipDefaults: (options.skipDefaults as boolean | undefined) ?? parent?.skipDefaults ?? false,
    oldestVersion,
    unversioned,
    steps,
    downgrades,
    parent,
    subclasses: [],
    adapter,
    assign: undefined,
    validated: undefined,
    shell: undefined,
  };
  checkPin(definition);
  // Definitions are compared by identity, and Vue wraps no object that cannot be extended.
  return Object.preventExtensions(definition);
}
