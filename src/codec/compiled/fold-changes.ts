import { type Dict, getOwn, setOwn } from "../../base/objects.js";
import { runStep, stepFailure } from "../../migrate/chain.js";
import { type Fold, type FoldedChange, foldSteps } from "../../migrate/fold.js";
import { Draft } from "../../migrate/operations.js";
import type { Definition } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import type { Reader } from "../read/reader.js";
import { ReaderHost } from "../read/step-host.js";

const isSimple = (value: unknown): boolean =>
  value === null || typeof value === "string" || typeof value === "number" || typeof value === "boolean";

/** The fold for a stored version that the class can read. */
export function foldFor(definition: Definition, version: number): Fold | undefined {
  return !definition.hasOwnShape && version >= definition.oldestVersion && version <= definition.version
    ? foldSteps(definition, version)
    : undefined;
}

/** Observers are told of each instance's steps, and references may be read before an edit that they should see. */
export function mayFold(reader: Reader): boolean {
  return state.observers.length === 0 && !reader.references;
}

/** One folded change as a function of the field's value. Simple values skip the interpreter's draft. */
export function changeFunction(
  { operation, from }: FoldedChange,
  definition: Definition,
): (value: unknown, reader: Reader) => unknown {
  const about = { name: definition.name, from, to: from + 1 };
  const interpret = (step: FoldedChange["operation"], value: unknown, reader: Reader): unknown => {
    const data: Dict = {};
    const host = new ReaderHost(reader);
    if (value !== undefined) setOwn(data, operation.field, value);
    const draft = new Draft(data, definition, host);
    runStep(draft, [step], about, host);
    return getOwn(draft.data, operation.field);
  };
  if (operation.op === "add") {
    const constant = isSimple(operation.value);
    return (value, reader) =>
      value !== undefined ? value : constant ? operation.value : interpret(operation, value, reader);
  }
  const { convert } = operation;
  return (value, reader) => {
    if (!isSimple(value)) return interpret(operation, value, reader);
    let result: unknown;
    try {
      result = convert(value);
    } catch (cause) {
      throw stepFailure(cause, about, reader.path);
    }
    return isSimple(result) ? result : interpret({ ...operation, convert: () => result }, value, reader);
  };
}
