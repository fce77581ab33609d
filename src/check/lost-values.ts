// A function may rename or convert a value beyond recognition, so a value counts as passed on if another in its place
// changes the function's result.
import type { Dict } from "../base/objects.js";
import { contextOf } from "../history/diff.js";
import { valueChanges } from "../history/diff-fields.js";
import { type Finding, finding } from "../history/findings.js";
import { type Owned, placesIn, typesAt } from "../history/layout-paths.js";
import { harmsOldFiles } from "../history/rules.js";
import { codeIn, fieldsTouched } from "../history/step-text.js";
import { storedJson } from "../history/stored-json.js";
import { countWildcards, type FieldPath, pathText, samePath, startsWith, VALUES } from "../migrate/field-path.js";
import { mentions } from "../migrate/results.js";
import type { Operation } from "../schema/steps.js";
import { ENVELOPE } from "../tree/keys.js";
import { type Course, type Courses, mayLose } from "./courses.js";
import { changedAt, fieldPathsIn, leavesOf, valuesAt } from "./sample-paths.js";

const isThere = (value: unknown): boolean => value !== undefined && value !== null;
const countAt = (data: Dict, path: FieldPath): number => valuesAt(data, path).filter(isThere).length;

/** The findings for the values that an operation loses. */
export function lostValues(courses: Courses, operation: Operation, index: number): Finding[] {
  const earlier = courses.operations.slice(0, index);
  const olds = placesIn(courses.old).flatMap((place) => {
    const path = courses.carried(place.path, earlier);
    return path ? [{ ...place, path }] : [];
  });
  const dicts = [...olds, ...(earlier.some(mayLose) ? placesIn(courses.next) : [])]
    .filter(({ path }) => path.at(-1) === VALUES)
    .map(({ path }) => pathText(path.slice(0, -1)));
  const touched = fieldsTouched(operation);
  const given = touched ? courses.pathsOf(touched.sources) : [[]];
  const inputs = courses.samples.map(({ stages }) => stages[index]).filter((data) => !data[ENVELOPE]);
  const gone: FieldPath[] = [];
  return fieldPathsIn(inputs, (path) => dicts.includes(pathText(path))).flatMap((path) => {
    const isInside = given.some((source) => path.length > source.length && startsWith(path, source));
    if (!isInside || gone.some((outer) => startsWith(path, outer))) return [];
    const was = olds.find((place) => samePath(place.path, path));
    const unused = unusedIn(courses, operation, index, path);
    const course = unused ?? (was && sometimesLost(courses, index, path, was));
    if (!course) return [];
    gone.push(path);
    return lostFinding(courses, operation, index, path, was, course, unused !== undefined);
  });
}

/** A sample with a value at a path, if no other value there changes the result for any sample. */
function unusedIn(courses: Courses, operation: Operation, index: number, path: FieldPath): Course | undefined {
  const values = courses.samples.flatMap(({ stages }) => valuesAt(stages[index], path));
  const donors = [...new Map(values.map((value) => [storedJson(value), value]))];
  if (donors.length < 2) return undefined;
  const holding = courses.samples.filter(({ stages }) => countAt(stages[index], path) > 0);
  const changesResult = ({ stages }: Course, turn: number): boolean => {
    const other = (value: unknown): unknown => {
      const [first, second] = [turn, turn + 1].map((at) => donors[at % donors.length]);
      return (first[0] === storedJson(value) ? second : first)[1];
    };
    const varied = courses.run(operation, changedAt(stages[index], path, other) as Dict);
    if (!varied) return true;
    const [usual, changed] = [stages[index + 1], varied].map((data) => leavesOf(data));
    const differing = [...new Set([...usual.keys(), ...changed.keys()])].filter(
      (at) => usual.get(at) !== changed.get(at),
    );
    if (differing.length === 0) return false;
    // An id or a date that the function makes up differs anyway.
    const again = leavesOf(courses.run(operation, stages[index]));
    return differing.some((at) => usual.get(at) === again.get(at));
  };
  return holding.some(changesResult) ? undefined : smallest(holding);
}

/** A sample that loses the value of a field which has not changed, as `value || undefined` does for 0. */
function sometimesLost(courses: Courses, index: number, path: FieldPath, was: Owned): Course | undefined {
  const now = typesAt(courses.next, path);
  const isSame = (one: Owned): boolean =>
    valueChanges("", was.type, one.type, contextOf(was.owner, one.owner)).length === 0;
  if (now.length === 0 || !now.every(isSame)) return undefined;
  const parent = path.slice(0, -1);
  const loses = ({ stages: { [index]: before, [index + 1]: after } }: Course): boolean => {
    if (valuesAt(after, path).length >= countAt(before, path) || countAt(after, parent) !== countAt(before, parent))
      return false;
    // It may have gone to another field.
    const [had, has] = [before, after].map((data) => [...leavesOf(data).values()]);
    const leaves = valuesAt(before, path).flatMap((value) => [...leavesOf(value).values()]);
    return leaves.some((leaf) => has.filter((one) => one === leaf).length < had.filter((one) => one === leaf).length);
  };
  return smallest(courses.samples.filter(loses));
}

/** A new field that no sample ends up with, and that would take an old value. */
function unfilledField(courses: Courses, path: FieldPath, was: Owned | undefined): FieldPath | undefined {
  const end = courses.operations.length;
  return placesIn(courses.next).find((place) => {
    const key = place.path.at(-1);
    if (typeof key !== "string" || countWildcards(place.path) !== countWildcards(path)) return false;
    if (typesAt(courses.old, place.path).length > 0 || courses.occurs(place.path, end)) return false;
    if (key === path.at(-1)) return true;
    const changes = was ? valueChanges("", was.type, place.type, contextOf(was.owner, place.owner)) : [];
    return place.owner.name === courses.next.name && !changes.some(harmsOldFiles);
  })?.path;
}

function lostFinding(
  courses: Courses,
  operation: Operation,
  index: number,
  path: FieldPath,
  was: Owned | undefined,
  { document }: Course,
  isUnused: boolean,
): Finding[] {
  const later = courses.operations.slice(index + 1);
  const [source] = courses.pathsOf(fieldsTouched(operation)?.sources);
  const [target] = courses.pathsOf(fieldsTouched(operation)?.targets);
  const end = courses.carried(path, later);
  if (!end) return [];
  const inTarget = source && target && courses.carried([...target, ...path.slice(source.length)], later);
  const isKept = [end, inTarget || end].some((one) => typesAt(courses.next, one).length > 0);
  const isNamed = operation.op === "typed" || mentions(codeIn(operation), path.at(-1) as string);
  const unfilled = isKept ? undefined : unfilledField(courses, path, was);
  // To name a field that the class no longer has, and leave it out, is to drop it.
  if (!isKept && isNamed && !unfilled) return [];
  const { version } = courses.old.layout;
  const text = pathText(path);
  const drop = `drop(${JSON.stringify(text)})`;
  const isOverwritten = isUnused && courses.occurs(path, index + 1);
  // A drop at the end would also take the values that are passed on.
  const how =
    isOverwritten && operation.op !== "typed"
      ? `start with migration().${drop}.then(…)`
      : `say so with migration().then(…).${drop}`;
  const message = `the steps from version ${version} lose the value of ${text}${unfilled ? `, and leave the new ${pathText(unfilled)} unfilled` : ""}`;
  const remedy =
    isUnused && !(isOverwritten && operation.op === "typed")
      ? `Pass it on in the step or, if it is meant to go, ${how}.`
      : `Pass it on in the step or, if that is meant, waive the rule "field-lost" for the path ${JSON.stringify(text)}.`;
  // A function that names the field may use it for values that no sample has.
  const mayBeUsed = isOverwritten && operation.op !== "typed" && readsField(codeIn(operation), path);
  // Leaving out a field that the class has given up is a sound way to drop it, which projects already rely on.
  const severity = mayBeUsed || (!isKept && !unfilled) ? "warning" : "error";
  const input = JSON.parse(storedJson(document));
  return [finding("field-lost", courses.definition.name, message, remedy, { version, path: text, input, severity })];
}

/** Whether code has a field's name more often than the once that it takes to set it. */
function readsField(code: string, path: FieldPath): boolean {
  const name = path.at(-1) as string;
  return mentions(code.replace(name, ""), name);
}

function smallest(courses: readonly Course[]): Course | undefined {
  const size = ({ document }: Course): number => storedJson(document).length;
  return courses.toSorted((left, right) => size(left) - size(right))[0];
}
