import type { Dict } from "../base/objects.js";
import { Reader } from "../codec/read/reader.js";
import { ReaderHost } from "../codec/read/step-host.js";
import { VIEWER } from "../codec/write/instance.js";
import { contextOf } from "../history/diff.js";
import { valueChanges } from "../history/diff-fields.js";
import { type Finding, finding } from "../history/findings.js";
import { formsOf, type Owned, parseFor, placesIn, typesAt } from "../history/layout-paths.js";
import { harmsOldFiles } from "../history/rules.js";
import type { Snapshot } from "../history/snapshot.js";
import { idleFinding } from "../history/step-audit.js";
import { codeIn, fieldsTouched, ownOperations, stepsFrom } from "../history/step-text.js";
import { storedJson } from "../history/stored-json.js";
import {
  countWildcards,
  type FieldPath,
  isWildcard,
  pathText,
  samePath,
  startsWith,
  VALUES,
  withoutMarks,
} from "../migrate/field-path.js";
import { Draft } from "../migrate/operations.js";
import { mentions } from "../migrate/results.js";
import type { Definition } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { ENVELOPE, fromPointer } from "../tree/keys.js";
import { changedAt, fieldPathsIn, leavesOf, valuesAt } from "./sample-paths.js";

/** One sample, and what it is before each operation and after the last. */
interface Course {
  readonly document: Dict;
  readonly stages: readonly Dict[];
}

const isThere = (value: unknown): boolean => value !== undefined && value !== null;
const countAt = (data: Dict, path: FieldPath): number => valuesAt(data, path).filter(isThere).length;

/** The operations in which a value can vanish with no word. The others move it, or name it. */
const mayLose = ({ op }: Operation): boolean => ["function", "typed", "convert", "split", "merge"].includes(op);

/**
 * Follows the values of samples through the operations between two versions. A function may rename or convert a value
 * beyond recognition, so a value counts as passed on if another in its place changes the function's result.
 */
export class Follower {
  private readonly operations: readonly Operation[];
  private courses: Course[] = [];

  constructor(
    private readonly definition: Definition,
    private readonly old: Snapshot,
    private readonly next: Snapshot,
  ) {
    const steps = stepsFrom({ ...definition, version: next.layout.version }, old.layout.version);
    this.operations = steps.flatMap(({ step }) => step ?? []);
  }

  /** `judged` operations at the start have been worked out with no data. */
  findings(documents: () => readonly Dict[], judged: number): Finding[] {
    if (judged >= this.operations.length && !this.operations.some(mayLose)) return [];
    this.courses = documents().flatMap((document) => this.courseOf(document) ?? []);
    if (this.courses.length === 0) return [];
    const own = ownOperations(this.definition.steps.get(this.old.layout.version) ?? []);
    return this.operations.flatMap((operation, index) => [
      ...(index >= judged && own.includes(operation) && this.operations.indexOf(operation) === index
        ? this.idle(operation, index)
        : []),
      ...(mayLose(operation) ? this.lost(operation, index) : []),
    ]);
  }

  /** Undefined if the operation throws, which a trial reports. */
  private run(operation: Operation, data: Dict): Dict | undefined {
    const host = new ReaderHost(new Reader(data, {}, { mayRewrite: true }, VIEWER));
    const draft = new Draft({ ...data }, this.definition, host);
    try {
      draft.apply(operation);
      return host.view(draft.picked ?? draft.data) as Dict;
    } catch {
      return undefined;
    }
  }

  private courseOf(document: Dict): Course | undefined {
    const { [ENVELOPE]: _, ...stored } = document;
    const stages = [stored];
    for (const operation of this.operations) {
      const data = stages[stages.length - 1];
      // An instance that a step has returned is done.
      const result = data[ENVELOPE] ? data : this.run(operation, data);
      if (!result) return undefined;
      stages.push(result);
    }
    return { document, stages };
  }

  private pathsOf(texts: readonly string[] = []): FieldPath[] {
    return texts.map((text) => withoutMarks(parseFor(text, this.old, this.next)));
  }

  private occurs(path: FieldPath, stage: number): boolean {
    return this.courses.some(({ stages }) => valuesAt(stages[stage], path).length > 0);
  }

  /** Where some operations take a path. Undefined if one drops it. */
  private carried(start: FieldPath, operations: readonly Operation[]): FieldPath | undefined {
    let path = start;
    for (const operation of operations) {
      if (operation.op === "patch") {
        const removes = (pointer: string): boolean => startsWith(path, fromPointer(pointer).slice(1));
        if (operation.patch.some((part) => part.op === "remove" && removes(part.path))) return undefined;
      }
      if (operation.op !== "drop" && operation.op !== "rename") continue;
      const { sources, targets } = fieldsTouched(operation) ?? {};
      const [[from], [to]] = [this.pathsOf(sources), this.pathsOf(targets)];
      if (!startsWith(path, from)) continue;
      if (!to) return undefined;
      path = [...to, ...path.slice(from.length)];
    }
    return path;
  }

  private idle(operation: Operation, index: number): Finding[] {
    const { sources = [], targets = [] } = fieldsTouched(operation) ?? {};
    // `add` needs only the list or dict that it goes into.
    const paths =
      operation.op === "add"
        ? this.pathsOf(targets).map((path) => path.slice(0, path.findLastIndex(isWildcard) + 1))
        : this.pathsOf(sources);
    const earlier = this.operations.slice(0, index);
    const mayMatch = (path: FieldPath): boolean => {
      if (this.occurs(path, index)) return true;
      const wasSampled = earlier.some((_, stage) => this.occurs(path, stage));
      // A drop may only confirm what a function has done.
      if (wasSampled) return operation.op === "drop";
      const isFree = (at: number): boolean =>
        typesAt(this.old, path.slice(0, at)).some(({ type }) =>
          formsOf(type).some(
            (form) =>
              form.kind === "json" ||
              form.kind === "lazy" ||
              ("value" in form && path[at] !== VALUES) ||
              "dtype" in form,
          ),
        );
      const isMade = path.every(
        (key, at) =>
          typeof key !== "string" ||
          this.occurs(path.slice(0, at + 1), index) ||
          earlier.some((one) => mentions(codeIn(one), key)),
      );
      const isDeclared = [this.old, this.next].some((one) => typesAt(one, path).length > 0);
      return isDeclared || isMade || path.some((_, at) => isFree(at));
    };
    if (paths.length === 0 || paths.some(mayMatch)) return [];
    return [idleFinding(this.definition.name, operation, this.operations.slice(index + 1), this.old)];
  }

  private lost(operation: Operation, index: number): Finding[] {
    const earlier = this.operations.slice(0, index);
    const olds = placesIn(this.old).flatMap((place) => {
      const path = this.carried(place.path, earlier);
      return path ? [{ ...place, path }] : [];
    });
    const dicts = [...olds, ...(earlier.some(mayLose) ? placesIn(this.next) : [])]
      .filter(({ path }) => path.at(-1) === VALUES)
      .map(({ path }) => pathText(path.slice(0, -1)));
    const touched = fieldsTouched(operation);
    const given = touched ? this.pathsOf(touched.sources) : [[]];
    const inputs = this.courses.map(({ stages }) => stages[index]).filter((data) => !data[ENVELOPE]);
    const gone: FieldPath[] = [];
    return fieldPathsIn(inputs, (path) => dicts.includes(pathText(path))).flatMap((path) => {
      const isInside = given.some((source) => path.length > source.length && startsWith(path, source));
      if (!isInside || gone.some((outer) => startsWith(path, outer))) return [];
      const was = olds.find((place) => samePath(place.path, path));
      const unused = this.unused(operation, index, path);
      const course = unused ?? (was && this.sometimesLost(index, path, was));
      if (!course) return [];
      gone.push(path);
      return this.lostFinding(operation, index, path, was, course, unused !== undefined);
    });
  }

  /** A sample with a value at a path, if no other value there changes the result for any sample. */
  private unused(operation: Operation, index: number, path: FieldPath): Course | undefined {
    const values = this.courses.flatMap(({ stages }) => valuesAt(stages[index], path));
    const donors = [...new Map(values.map((value) => [storedJson(value), value]))];
    if (donors.length < 2) return undefined;
    const holding = this.courses.filter(({ stages }) => countAt(stages[index], path) > 0);
    const changesResult = ({ stages }: Course, turn: number): boolean => {
      const other = (value: unknown): unknown => {
        const [first, second] = [turn, turn + 1].map((at) => donors[at % donors.length]);
        return (first[0] === storedJson(value) ? second : first)[1];
      };
      const varied = this.run(operation, changedAt(stages[index], path, other) as Dict);
      if (!varied) return true;
      const [usual, changed] = [stages[index + 1], varied].map((data) => leavesOf(data));
      const differing = [...new Set([...usual.keys(), ...changed.keys()])].filter(
        (at) => usual.get(at) !== changed.get(at),
      );
      if (differing.length === 0) return false;
      // An id or a date that the function makes up differs anyway.
      const again = leavesOf(this.run(operation, stages[index]));
      return differing.some((at) => usual.get(at) === again.get(at));
    };
    return holding.some(changesResult) ? undefined : smallest(holding);
  }

  /** A sample that loses the value of a field which has not changed, as `value || undefined` does for 0. */
  private sometimesLost(index: number, path: FieldPath, was: Owned): Course | undefined {
    const now = typesAt(this.next, path);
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
    return smallest(this.courses.filter(loses));
  }

  /** A new field that no sample ends up with, and that would take an old value. */
  private unfilled(path: FieldPath, was: Owned | undefined): FieldPath | undefined {
    const end = this.operations.length;
    return placesIn(this.next).find((place) => {
      const key = place.path.at(-1);
      if (typeof key !== "string" || countWildcards(place.path) !== countWildcards(path)) return false;
      if (typesAt(this.old, place.path).length > 0 || this.occurs(place.path, end)) return false;
      if (key === path.at(-1)) return true;
      const changes = was ? valueChanges("", was.type, place.type, contextOf(was.owner, place.owner)) : [];
      return place.owner.name === this.next.name && !changes.some(harmsOldFiles);
    })?.path;
  }

  private lostFinding(
    operation: Operation,
    index: number,
    path: FieldPath,
    was: Owned | undefined,
    { document }: Course,
    isUnused: boolean,
  ): Finding[] {
    const later = this.operations.slice(index + 1);
    const [source] = this.pathsOf(fieldsTouched(operation)?.sources);
    const [target] = this.pathsOf(fieldsTouched(operation)?.targets);
    const end = this.carried(path, later);
    if (!end) return [];
    const inTarget = source && target && this.carried([...target, ...path.slice(source.length)], later);
    const isKept = [end, inTarget || end].some((one) => typesAt(this.next, one).length > 0);
    const isNamed = operation.op === "typed" || mentions(codeIn(operation), path.at(-1) as string);
    const unfilled = isKept ? undefined : this.unfilled(path, was);
    // To name a field that the class no longer has, and leave it out, is to drop it.
    if (!isKept && isNamed && !unfilled) return [];
    const { version } = this.old.layout;
    const text = pathText(path);
    const drop = `drop(${JSON.stringify(text)})`;
    const isOverwritten = isUnused && this.occurs(path, index + 1);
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
    const severity =
      isOverwritten && operation.op !== "typed" && readsField(codeIn(operation), path) ? "warning" : "error";
    const input = JSON.parse(storedJson(document));
    return [finding("field-lost", this.definition.name, message, remedy, { version, path: text, input, severity })];
  }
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
