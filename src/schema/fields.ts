import { DefinitionError, messageOf } from "../base/errors.js";
import { isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { accept } from "./accept.js";
import { isReservedKey } from "./own-envelope.js";
import { type Field, keysOf, partsOf, type TypeNode, toNode } from "./type-node.js";
import { Walk } from "./walk.js";

/** Throws every problem of a definition at once. */
export function throwProblems(owner: string, problems: readonly string[]): void {
  if (problems.length > 0) throw new DefinitionError(`${owner}: ${problems.join("\n  ")}`);
}

export function nameProblem(name: string): string | undefined {
  if (/^__(?:ver|(?:OBJECT|VERSION|HASH|ndarray|json)__$)/.test(name)) return "is reserved for the stored format";
  if (/[:,[\]]/.test(name)) return "holds one of : , [ ], which the pin's grammar uses";
  // Languages order names beyond that plane differently, so their pins would differ.
  if (/[\ud800-\udfff]/.test(name)) return "has a character outside the Basic Multilingual Plane";
  return name === "" ? "is empty" : undefined;
}

function checkGivenValues(name: string, type: TypeNode, problems: string[]): void {
  for (const modifier of ["default", "fallback"] as const) {
    const given = type.modifiers[modifier];
    if (!given || (modifier === "default" && typeof given.value === "function")) continue;
    const walk = new Walk();
    accept(type, given.value, walk);
    for (const issue of walk.issues)
      problems.push(`the ${modifier} of ${show(name)}${issue.path && ` at ${issue.path}`}: ${issue.message}`);
  }
  // A t.object has checked its own fields.
  if (type.spec.kind !== "object") for (const part of partsOf(type)) checkGivenValues(name, part, problems);
}

const hint = (name: string): string =>
  isReservedKey(name) || !nameProblem(name) ? "" : " It can still be stored under this one, with storedAs.";

/** Checks fields as users write them. One with an inherited field's name takes its place. */
export function toFields(given: unknown, problems: string[], inherited: readonly Field[] = []): Field[] {
  const fields = new Map(inherited.map((field) => [field.name, field]));
  if (!isPlainObject(given)) problems.push(`expected fields as an object of types, found ${show(given)}`);
  for (const [name, value] of Object.entries(isPlainObject(given) ? given : {})) {
    try {
      const type = toNode(value, `field ${show(name)}`);
      checkGivenValues(name, type, problems);
      fields.set(name, { name, key: type.modifiers.storedAs ?? name, type });
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  const taken = new Set<string>();
  for (const field of fields.values()) {
    const refuse = (what: string, name: string, problem: string | undefined): unknown =>
      problem &&
      problems.push(`the ${what} ${show(name)} ${problem}. Choose another.${what === "field name" ? hint(name) : ""}`);
    const isRenamed = field.key !== field.name;
    refuse("field name", field.name, nameProblem(field.name));
    if (isRenamed && isReservedKey(field.key)) refuse("stored key", field.key, "is reserved for the stored format");
    for (const key of keysOf(field)) {
      if (taken.has(key)) refuse(isRenamed ? "stored key" : "field name", key, "is used twice, counting aliases");
      else if (key !== field.key) refuse("field name", key, nameProblem(key));
      taken.add(key);
    }
  }
  return [...fields.values()];
}

/** `toFields` for fields that stand alone. */
export function requireFields(given: unknown, owner: string, inherited?: readonly Field[]): Field[] {
  const problems: string[] = [];
  const fields = toFields(given, problems, inherited);
  throwProblems(owner, problems);
  return fields;
}

export function isTypeName(name: unknown): name is string {
  return typeof name === "string" && /^[^\p{Cc}\p{Cs}:,[\]]+$/u.test(name);
}
