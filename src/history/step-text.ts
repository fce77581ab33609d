import { show } from "../base/show.js";
import type { Definition } from "../schema/definition.js";
import type { Operation, Step } from "../schema/steps.js";

/** In the code of a function that `bump` wrote and that is still to be filled in. */
export const STUB_MARK = "TODO(hashpin)";

/** The steps that a load from a version runs. The list ends at the first one that is missing. */
export function stepsFrom({ steps, version }: Definition, stored: number): { from: number; step: Step | undefined }[] {
  const chain: { from: number; step: Step | undefined }[] = [];
  for (let from = stored; from < version; from++) {
    chain.push({ from, step: steps.get(from) });
    if (!steps.has(from)) break;
  }
  return chain;
}

/** The operations of a step without those of a base, for which the base answers. */
export function ownOperations(step: Step): Operation[] {
  let skipped = 0;
  return step.filter((operation) => {
    if (skipped-- > 0) return false;
    skipped = operation.op === "inherit" ? operation.length : 0;
    return true;
  });
}

/** The source of the functions in an operation. */
export function codeIn(operation: Operation): string {
  const parts = operation.op === "split" ? operation.into : operation;
  return Object.values(parts)
    .filter((part) => typeof part === "function")
    .join("\n");
}

/** The fields that a declarative operation reads and those that it writes. Undefined for any other. */
export function fieldsTouched(
  operation: Operation,
): { sources: readonly string[]; targets: readonly string[] } | undefined {
  switch (operation.op) {
    case "rename":
      return { sources: [operation.from], targets: [operation.to] };
    case "add":
      return { sources: [], targets: [operation.field] };
    case "drop":
      return { sources: [operation.field], targets: [] };
    case "convert":
    case "stamp":
    case "unstamp":
      return { sources: [operation.field], targets: [operation.field] };
    case "derive":
      return { sources: operation.from, targets: [operation.field] };
    case "split":
      return { sources: [operation.field], targets: Object.keys(operation.into) };
    case "merge":
      return { sources: operation.from, targets: [operation.into] };
    case "inherit":
    case "requiresUpgrade":
      return { sources: [], targets: [] };
    default:
      return undefined;
  }
}

/** An operation in a few words: `rename title to label`. */
export function operationText(operation: Operation): string {
  const [sources, targets] = Object.values(fieldsTouched(operation) ?? {}).map((names) => names.join(", "));
  switch (operation.op) {
    case "rename":
      return `rename ${sources} to ${targets}`;
    case "add":
      return Object(operation.value) === operation.value
        ? `add ${targets}`
        : `add ${targets} as ${show(operation.value)}`;
    case "drop":
    case "convert":
      return `${operation.op} ${sources}`;
    case "derive":
      return `derive ${targets} from ${sources}`;
    case "split":
    case "merge":
      return `${operation.op} ${sources} into ${targets}`;
    case "stamp":
      return `stamp ${sources} as ${operation.name} version ${operation.version}`;
    case "unstamp":
      return `unstamp ${sources} at version ${operation.version}`;
    case "inherit":
      return `inherit the step of ${operation.base} from version ${operation.from}`;
    case "patch":
      return `patch: ${operation.patch.map(({ op, path }) => `${op} ${path}`).join(", ")}`;
    case "typed":
      return `typed step from { ${[operation.from, operation.to].map((fields) => fields.map(({ name }) => name).join(", ")).join(" } to { ")} }`;
    case "function":
      return "run a function";
    case "requiresUpgrade":
      return "only where the file may be rewritten";
  }
}
