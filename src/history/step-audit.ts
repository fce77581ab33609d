import type { Definition } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { harmText } from "./audit.js";
import { contextOf } from "./diff.js";
import { type Finding, finding } from "./findings.js";
import { Projection } from "./projection.js";
import { type Change, harmsOldFiles } from "./rules.js";
import type { Snapshot } from "./snapshot.js";
import { fieldsTouched, operationText, stepsFrom } from "./step-text.js";

export function leftBehind(version: number, path: string): Pick<Finding, "rule" | "path" | "message" | "remedy"> {
  return {
    rule: "field-left-behind",
    path,
    message: `the steps from version ${version} leave the field ${path} behind, and the class has no such field`,
    remedy: `Rename it in the step or, if it is meant to go, say so with drop(${JSON.stringify(path)}).`,
  };
}

function changeFinding(name: string, version: number, found: Change): Finding {
  const { rule, kind, path } = found;
  if (kind === "removed") return { severity: "error", className: name, version, ...leftBehind(version, path) };
  const remedy = /^(?:required-field-added|field-made-required|default-)/.test(rule)
    ? "Give old files a value with add or rename in the step."
    : "Map the old values with convert in the step.";
  return finding(rule, name, `${harmText(found, version)}, and no step deals with it.`, remedy, { version, path });
}

/** Whether an operation that found no source is a mistake, rather than the tidying of a key that files may have. */
function isMistake(operation: Operation, later: readonly Operation[]): boolean {
  const made = later.flatMap((other) => fieldsTouched(other)?.targets ?? []);
  const tidies = operation.op === "drop" || operation.op === "rename";
  return !tidies || !!fieldsTouched(operation)?.sources.some((source) => made.includes(source));
}

/** What the declarative steps from an old version get wrong. This needs no data, so it misses no rare value. */
export function stepFindings(definition: Definition, old: Snapshot, current: Snapshot, sparse: boolean): Finding[] {
  const { name } = definition;
  const { version, fields } = old.layout;
  const [first = [], ...rest] = stepsFrom(definition, version).map(({ step }) => step ?? []);
  const projection = new Projection(fields, Object.keys(current.layout.fields), sparse);
  for (const operation of first) projection.apply(operation);
  // Later steps are judged from their own versions: older files may well lack what they work on.
  const findings = projection.idle
    .filter((operation) => isMistake(operation, first.slice(first.indexOf(operation) + 1)))
    .map((operation) => {
      const message = `"${operationText(operation)}" does nothing in the step from version ${version}: the data has no such field at that point`;
      const remedy = "Check the field's name, the order of the operations and the step's key.";
      return finding("step-idle", name, message, remedy, { version, path: fieldsTouched(operation)?.sources[0] });
    });
  for (const operation of rest.flat()) projection.apply(operation);
  if (!projection.exact) return findings;
  const changes = contextOf(old, current).fields("", projection.fields, current.layout.fields);
  // A class answers for its own versions.
  const unhandled = changes.filter((found) => harmsOldFiles(found) && found.rule !== "nested-version-changed");
  return [...findings, ...unhandled.map((found) => changeFinding(name, version, found))];
}
