// What a lock knows of the Standard Schemas inside `check`.
import { type Dict, getOwn, isPlainObject, mapValues } from "../base/objects.js";
import type { Definition } from "../schema/definition.js";
import { typesWithin } from "../schema/lazy.js";
import type { Check, TypeNode } from "../schema/type-node.js";
import { membersIn } from "./descriptions.js";
import { command, type Finding, finding } from "./findings.js";
import { placesIn, typesAt } from "./layout-paths.js";
import { type LockedField, sortedJson } from "./lock.js";
import { type Change, change, verdictOf } from "./rules.js";
import type { Snapshot } from "./snapshot.js";

/** Keywords that have no bearing on what is valid. */
const NOTES = ["$schema", "$comment", "title", "description", "examples", "deprecated", "default"];
const BY_NAME = ["properties", "patternProperties", "dependentSchemas", "dependentRequired", "$defs"];

function withoutNotes(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(withoutNotes);
  if (!isPlainObject(schema)) return schema;
  const rules = Object.fromEntries(Object.entries(schema).filter(([key]) => !NOTES.includes(key)));
  return mapValues(rules, (part, key) => {
    if (BY_NAME.includes(key) && isPlainObject(part)) return mapValues(part, withoutNotes);
    if ((key === "required" || key === "enum") && Array.isArray(part)) return part.toSorted();
    return key === "const" ? part : withoutNotes(part);
  });
}

/** A check as JSON Schema, by the Standard JSON Schema interface. Undefined where it offers none, or cannot give one. */
function jsonSchemaOf({ test }: Check): unknown {
  const standard = ("~standard" in test ? test["~standard"] : {}) as {
    jsonSchema?: { input?(options: object): unknown };
  };
  try {
    const schema = standard.jsonSchema?.input?.({ target: "draft-2020-12" });
    return schema ? JSON.parse(sortedJson(withoutNotes(JSON.parse(JSON.stringify(schema))))) : undefined;
  } catch {
    // The interface asks a library to throw for what JSON Schema cannot express.
    return undefined;
  }
}

/** The part of a locked type that describes its checks. */
export function describedChecks({ modifiers }: TypeNode): Pick<LockedField, "schemas"> {
  const schemas = (modifiers.checks ?? []).map(jsonSchemaOf).filter((schema) => schema !== undefined);
  return schemas.length > 0 ? { schemas } : {};
}

const listOf = (value: unknown): string[] => [value ?? []].flat().map(sortedJson);
const covers = (all: unknown, some: unknown): boolean => listOf(some).every((one) => listOf(all).includes(one));

/** Whether a schema plainly takes all that another does. False also where that would take a proof. */
function takesAll(wide: unknown, narrow: unknown): boolean {
  if (sortedJson(wide) === sortedJson(narrow)) return true;
  if (!isPlainObject(wide) || !isPlainObject(narrow)) return wide === true || narrow === false;
  const [properties, had] = [wide.properties ?? {}, narrow.properties ?? {}] as Dict[];
  return (
    Object.entries(wide).every(([key, rule]) => {
      const old = narrow[key];
      if (key === "required") return covers(old, rule);
      // A stray key of that name in an old file is no likelier than for a new optional field.
      if (key === "properties")
        return Object.keys(properties).every((name) =>
          takesAll(properties[name], getOwn(had, name) ?? properties[name]),
        );
      if (key === "additionalProperties" && !covers(Object.keys(properties), Object.keys(had))) return false;
      if (old === undefined) return false;
      if (key === "enum" || key === "type") return covers(rule, old);
      if (key === "items" || key === "additionalProperties") return takesAll(rule, old);
      if (/^(?:min|exclusiveMin)/.test(key)) return Number(rule) <= Number(old);
      return /^(?:max|exclusiveMax)/.test(key) ? Number(rule) >= Number(old) : sortedJson(rule) === sortedJson(old);
    }) && covers(Object.keys(properties), Object.keys(had))
  );
}

const schemasIn = (type: LockedField): unknown[] =>
  [...new Set([type, ...membersIn(type)])].flatMap((one: LockedField) => one.schemas ?? []);

/** The changes inside the checks of a type that has `fewer` than before. A lock that lacks them has nothing to compare. */
export function schemaChanges(path: string, before: LockedField, after: LockedField, fewer: number): Change[] {
  const [from, to] = [before, after].map(schemasIn);
  const isAccounted = to.length + fewer >= from.length;
  if (from.length === 0 || (isAccounted && covers(from, to))) return [];
  const [backward, forward] = [
    isAccounted && to.every((schema) => from.some((old) => takesAll(schema, old))),
    from.every((old) => to.some((schema) => takesAll(old, schema))),
  ];
  if (backward)
    return [
      change("constraint-loosened", path, "the schema in its check takes more", ["compatible", verdictOf(forward)]),
    ];
  return [change("constraint-tightened", path, "the schema in its check changed", ["breaking", verdictOf(forward)])];
}

/** One warning for all the schemas that a lock cannot hold. */
export function opaqueFindings(definitions: readonly Definition[]): Finding[] {
  const isOpaque = (check: Check): boolean => "~standard" in check.test && jsonSchemaOf(check) === undefined;
  const places = definitions.flatMap(({ name, fields }) =>
    fields
      .filter(({ type }) => typesWithin([type]).some(({ modifiers }) => modifiers.checks?.some(isOpaque)))
      .map((field) => ({ name, field: field.name })),
  );
  if (places.length === 0) return [];
  const listed = places.slice(0, 5).map(({ name, field }) => `${name}.${field}`);
  const more = places.length > listed.length ? ` and ${places.length - listed.length} more` : "";
  const message = `cannot see inside the Standard Schema of ${listed.join(", ")}${more}, which gives no JSON Schema, so a change to it goes unnoticed`;
  const remedy =
    'Use a schema that implements Standard JSON Schema, or stash real files and waive the rule "check-opaque".';
  return [finding("check-opaque", places[0].name, message, remedy, { severity: "warning", path: places[0].field })];
}

/** A warning for a class whose lock is from before schemas were recorded. */
export function unrecordedFindings(locked: Snapshot | undefined, current: Snapshot): Finding[] {
  if (locked?.layout.version !== current.layout.version || !sortedJson(current.layout.fields).includes('"schemas":['))
    return [];
  const isUnrecorded = ({ type }: { type: LockedField }): boolean => !!type.checks && schemasIn(type).length === 0;
  const lacks = placesIn(current).some(
    ({ type, owner, path }) =>
      owner === current && schemasIn(type).length > 0 && typesAt(locked, path).some(isUnrecorded),
  );
  const message = "the lock does not yet have the schemas inside its checks, so a change to them goes unnoticed";
  const remedy = `Run ${command("accept", current.name)} and commit the lock.`;
  return lacks ? [finding("check-unrecorded", current.name, message, remedy, { severity: "warning" })] : [];
}
