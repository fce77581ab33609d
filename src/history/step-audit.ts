import { didYouMean } from "../base/show.js";
import {
  type FieldPath,
  IF_THERE,
  isWildcard,
  parseFieldPath,
  pathText,
  type Segment,
  startsWith,
  withoutMarks,
} from "../migrate/field-path.js";
import type { Definition } from "../schema/definition.js";
import { reachableClasses } from "../schema/fingerprint.js";
import type { Operation } from "../schema/steps.js";
import { ENVELOPE } from "../tree/keys.js";
import { harmText } from "./audit.js";
import { isRequired } from "./descriptions.js";
import { contextOf } from "./diff.js";
import { type Finding, finding } from "./findings.js";
import { formsOf, parseFor, partsIn, placesIn, rootOf, typesAt } from "./layout-paths.js";
import { Projection } from "./projection.js";
import { type Change, harmsOldFiles } from "./rules.js";
import type { Snapshot } from "./snapshot.js";
import { fieldsTouched, operationText, ownOperations, stepsFrom } from "./step-text.js";

const quoted = (path: FieldPath): string => JSON.stringify(pathText(path));

export function leftBehind(version: number, path: FieldPath): Pick<Finding, "rule" | "path" | "message" | "remedy"> {
  return {
    rule: "field-left-behind",
    path: pathText(path),
    message: `the steps from version ${version} leave the field ${pathText(path)} behind, and the class has no such field`,
    remedy: `Rename it in the step or, if it is meant to go, say so with drop(${quoted(path)}).`,
  };
}

/** A path for `add`, which then makes no optional object that a file lacks. */
function addPath(path: FieldPath, current: Snapshot): FieldPath {
  return path.flatMap((segment, at) => {
    const isOuter = at < path.length - 1 && at > path.findLastIndex(isWildcard);
    const mayLack = isOuter && typesAt(current, path.slice(0, at + 1)).some(({ type }) => !isRequired(type));
    return mayLack ? [segment, IF_THERE] : [segment];
  });
}

function remedyFor({ rule }: Change, path: FieldPath, old: Snapshot, current: Snapshot): string {
  if (/^(?:required-field-added|field-made-required|default-)/.test(rule))
    return `Give old files a value with add(${quoted(addPath(path, current))}, value) or rename in the step.`;
  const [[was], [is]] = [old, current].map((one) =>
    typesAt(one, path).flatMap(({ type, owner }) =>
      formsOf(type).flatMap((form) => (form.kind === "class" ? (owner.nested(form.name) ?? []) : [])),
    ),
  );
  if (is && !was && /^(?:type|union)-/.test(rule))
    return `If it was a plain object, end the step with stamp(${quoted(path)}, ${JSON.stringify(is.name)}, ${is.layout.version}). Otherwise map the old values with convert.`;
  if (was && !is && /^(?:type|union)-/.test(rule))
    return `If it is now a plain object, start the step with unstamp(${quoted(path)}, ${was.layout.version}). Otherwise map the old values with convert.`;
  return "Map the old values with convert in the step.";
}

function changeFinding(name: string, found: Change, old: Snapshot, current: Snapshot): Finding {
  const { version } = old.layout;
  const { rule, kind, path } = found;
  const segments = parseFor(path, old, current);
  if (kind === "removed")
    return { severity: "error", className: name, version, ...leftBehind(version, segments), path };
  const message = `${harmText(found, version)}, and no step deals with it.`;
  return finding(rule, name, message, remedyFor(found, segments, old, current), { version, path });
}

/** A path of a version that another was probably meant to be. */
function meantPath(path: FieldPath, old: Snapshot): FieldPath | undefined {
  const wrong = path.findIndex((_, at) => typesAt(old, path.slice(0, at + 1)).length === 0);
  if (wrong < 0) return undefined;
  const [start, rest]: FieldPath[] = [path.slice(0, wrong), path.slice(wrong + 1)];
  const given: Segment = path[wrong];
  const others = (wrong === 0 ? [rootOf(old)] : typesAt(old, start)).flatMap(partsIn).map(({ segment }) => segment);
  const letters = (name: string): string => [...name].sort().join("");
  const isNear = (other: string): boolean =>
    typeof given === "string" &&
    (letters(other) === letters(given) || (given.length > 3 && didYouMean(given, [other]) !== ""));
  return others
    .flatMap((other): FieldPath[] => {
      if (typeof other === "string") return isNear(other) || rest.length > 0 ? [[...start, other, ...rest]] : [];
      // A wildcard that is left out, or of the other kind.
      return [[...start, other, ...path.slice(isWildcard(given) ? wrong + 1 : wrong)]];
    })
    .find((other) => typesAt(old, other).length > 0);
}

/** The finding about an operation that can never match. `later` are the operations that follow it in its step. */
export function idleFinding(name: string, operation: Operation, later: readonly Operation[], old: Snapshot): Finding {
  const { version } = old.layout;
  const { sources = [], targets = [] } = fieldsTouched(operation) ?? {};
  const [path] = [...sources, ...targets];
  const meant = meantPath(withoutMarks(parseFor(path, old)), old);
  const made = later.flatMap((other) => fieldsTouched(other)?.targets ?? []);
  // Files that were written by hand may have a key that no version had.
  const tidies = (operation.op === "drop" || operation.op === "rename") && !meant && !made.includes(path);
  const message = `"${operationText(operation)}" does nothing in the step from version ${version}: the data has no such field at that point`;
  const remedy = meant
    ? `Did you mean ${quoted(meant)}?`
    : `Check the field's name, the order of the operations and the step's key.${tidies ? ' If it tidies a stray key, waive the rule "step-idle" for this path.' : ""}`;
  return finding("step-idle", name, message, remedy, { version, path, severity: tidies ? "warning" : "error" });
}

/** Values that a nested class drops, while its holder gains a field of that name which no operation fills. */
function forgottenMoves(definition: Definition, step: readonly Operation[], old: Snapshot, next: Snapshot): Finding[] {
  const touched = step.flatMap((operation) => Object.values(fieldsTouched(operation) ?? {}).flat());
  const named = touched.map((text) => withoutMarks(parseFor(text, old, next)));
  const isUntouched = (path: FieldPath): boolean => !named.some((other) => startsWith(path, other));
  const drops = reachableClasses(definition).flatMap((held) =>
    stepsFrom(held, old.nested(held.name)?.layout.version ?? held.version)
      .flatMap((one) => one.step ?? [])
      .flatMap((one) => (one.op === "drop" ? { held: held.name, key: parseFieldPath(one.field).at(-1) } : [])),
  );
  if (drops.length === 0) return [];
  const scopeOf = (path: FieldPath): string => pathText(path.slice(0, path.findLastIndex(isWildcard) + 1));
  const unfilled = placesIn(next).filter(({ path }) => typesAt(old, path).length === 0 && isUntouched(path));
  const { version } = old.layout;
  return placesIn(old).flatMap(({ path, owner }) => {
    const key = path.at(-1);
    if (!drops.some((one) => one.held === owner.name && one.key === key) || typesAt(next, path).length > 0) return [];
    const to = unfilled.find(
      (one) => one.path.at(-1) === key && one.owner.name !== owner.name && scopeOf(one.path) === scopeOf(path),
    );
    if (!to || !isUntouched(path)) return [];
    const message = `${owner.name} drops ${pathText(path)}, and the step from version ${version} leaves the new ${pathText(to.path)} to its default`;
    const remedy = `If it has moved, add rename(${quoted(path)}, ${quoted(to.path)}) to the step. If not, say so with drop(${quoted(path)}).`;
    return finding("field-lost", definition.name, message, remedy, { version, path: pathText(path) });
  });
}

/** Targets inside a nested class that has no such field. Its policy for unknown fields may hide them from a sample. */
function strayTargets(name: string, step: readonly Operation[], old: Snapshot, next: Snapshot): Finding[] {
  const { version } = old.layout;
  const pathsOf = (texts: readonly string[] = []): FieldPath[] =>
    texts.map((text) => withoutMarks(parseFor(text, old, next)));
  return step.flatMap((operation, index) => {
    const later = step.slice(index + 1).flatMap((other) => pathsOf(fieldsTouched(other)?.sources));
    return pathsOf(fieldsTouched(operation)?.targets).flatMap((path) => {
      const [before, after] = [old, next].map((one) => typesAt(one, path.slice(0, -1)).flatMap(partsIn));
      const isSettled =
        after.length > 0 &&
        after.every(
          ({ owner, segment }) =>
            owner.name !== next.name &&
            typeof segment === "string" &&
            before.every((one) => one.owner.layout.version === owner.layout.version),
        );
      const isKnown = [...before, ...after].some(
        ({ segment, type }) => segment === path.at(-1) || type.aliases?.includes(path.at(-1) as string),
      );
      if (!isSettled || isKnown || path.at(-1) === ENVELOPE || later.some((other) => startsWith(path, other)))
        return [];
      return { severity: "error" as const, className: name, version, ...leftBehind(version, path) };
    });
  });
}

/**
 * What the declarative steps from an old version get wrong. This needs no data, so it misses no rare value. `next` is
 * the version after it, and `judged` the number of its step's operations that could be worked out.
 */
export function stepFindings(
  definition: Definition,
  { old, next, current }: Readonly<Record<"old" | "next" | "current", Snapshot>>,
  sparse: boolean,
): { findings: Finding[]; judged: number } {
  const { name } = definition;
  const { version } = old.layout;
  const [first = [], ...rest] = stepsFrom(definition, version).map(({ step }) => step ?? []);
  const projection = new Projection(old, current, sparse);
  for (const operation of first) projection.apply(operation);
  const { judged } = projection;
  // Later steps are judged from their own versions: older files may well lack what they work on.
  const findings = projection.idle
    .filter((one) => ownOperations(first).includes(one))
    .map((one) => idleFinding(name, one, first.slice(first.indexOf(one) + 1), old));
  if (projection.exact && next.layout.version === version + 1)
    findings.push(...forgottenMoves(definition, first, old, next), ...strayTargets(name, first, old, next));
  for (const operation of rest.flat()) projection.apply(operation);
  if (!projection.exact) return { findings, judged };
  const changes = contextOf(old, current).fields("", projection.fields, current.layout.fields);
  // A class answers for its own versions.
  const unhandled = changes.filter((found) => harmsOldFiles(found) && found.rule !== "nested-version-changed");
  return { findings: [...findings, ...unhandled.map((found) => changeFinding(name, found, old, current))], judged };
}
