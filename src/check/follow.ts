import type { Dict } from "../base/objects.js";
import type { Finding } from "../history/findings.js";
import type { Snapshot } from "../history/snapshot.js";
import { ownOperations, stepsFrom } from "../history/step-text.js";
import type { Definition } from "../schema/definition.js";
import { Courses, mayLose } from "./courses.js";
import { idleOperation } from "./idle-operations.js";
import { lostValues } from "./lost-values.js";

/**
 * Follows the values of samples through the operations between two versions. `judged` operations at the start have
 * been worked out with no data.
 */
export function followValues(
  definition: Definition,
  old: Snapshot,
  next: Snapshot,
  documents: () => readonly Dict[],
  judged: number,
): Finding[] {
  const steps = stepsFrom({ ...definition, version: next.layout.version }, old.layout.version);
  const operations = steps.flatMap(({ step }) => step ?? []);
  if (judged >= operations.length && !operations.some(mayLose)) return [];
  const courses = new Courses(definition, old, next, operations, documents());
  if (courses.samples.length === 0) return [];
  const own = ownOperations(definition.steps.get(old.layout.version) ?? []);
  return operations.flatMap((operation, index) => [
    ...(index >= judged && own.includes(operation) && operations.indexOf(operation) === index
      ? idleOperation(courses, operation, index)
      : []),
    ...(mayLose(operation) ? lostValues(courses, operation, index) : []),
  ]);
}
