import type { Finding } from "../history/findings.js";
import { formsOf, typesAt } from "../history/layout-paths.js";
import { idleFinding } from "../history/step-audit.js";
import { codeIn, fieldsTouched } from "../history/step-text.js";
import { type FieldPath, isWildcard, VALUES } from "../migrate/field-path.js";
import { mentions } from "../migrate/results.js";
import type { Operation } from "../schema/steps.js";
import type { Courses } from "./courses.js";

/** The finding for an operation that matches nothing in any sample, and could not in any file. */
export function idleOperation(courses: Courses, operation: Operation, index: number): Finding[] {
  const { sources = [], targets = [] } = fieldsTouched(operation) ?? {};
  // `add` needs only the list or dict that it goes into.
  const paths =
    operation.op === "add"
      ? courses.pathsOf(targets).map((path) => path.slice(0, path.findLastIndex(isWildcard) + 1))
      : courses.pathsOf(sources);
  const earlier = courses.operations.slice(0, index);
  const mayMatch = (path: FieldPath): boolean => {
    if (courses.occurs(path, index)) return true;
    const wasSampled = earlier.some((_, stage) => courses.occurs(path, stage));
    // A drop may only confirm what a function has done.
    if (wasSampled) return operation.op === "drop";
    const isFree = (at: number): boolean =>
      typesAt(courses.old, path.slice(0, at)).some(({ type }) =>
        formsOf(type).some(
          (form) =>
            form.kind === "json" || form.kind === "lazy" || ("value" in form && path[at] !== VALUES) || "dtype" in form,
        ),
      );
    const isMade = path.every(
      (key, at) =>
        typeof key !== "string" ||
        courses.occurs(path.slice(0, at + 1), index) ||
        earlier.some((one) => mentions(codeIn(one), key)),
    );
    const isDeclared = [courses.old, courses.next].some((one) => typesAt(one, path).length > 0);
    return isDeclared || isMade || path.some((_, at) => isFree(at));
  };
  if (paths.length === 0 || paths.some(mayMatch)) return [];
  return [idleFinding(courses.definition.name, operation, courses.operations.slice(index + 1), courses.old)];
}
