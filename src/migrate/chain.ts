import { HashpinError, MigrationError, messageOf, ValidationError, VersionError } from "../base/errors.js";
import type { Dict } from "../base/objects.js";
import type { Definition } from "../schema/definition.js";
import { state } from "../schema/state.js";
import type { Step } from "../schema/steps.js";
import { FailureAt } from "./field-operations.js";
import type { StepHost } from "./host.js";
import { observed } from "./observers.js";
import { Draft } from "./operations.js";

/** The path of `place` is asked for only on failure. */
export function checkVersion(
  { name, version, oldestVersion }: Definition,
  stored: number,
  place: { readonly path: string },
): void {
  if (stored > version) {
    throw new VersionError(
      `${name} is stored at version ${stored}, but this program has version ${version}. Upgrade the program to read it.`,
      { path: place.path },
    );
  }
  if (stored < oldestVersion) {
    throw new VersionError(
      `${name} is stored at version ${stored}, but the oldest that this program reads is ${oldestVersion}. Load and save it with an earlier release of the program first.`,
      { path: place.path },
    );
  }
}

interface StepName {
  readonly name: string;
  readonly from: number;
  readonly to: number;
}

const titleOf = ({ name, from, to }: StepName): string => `${name}: the step from version ${from} to ${to}`;

/** What a step threw, as an error that names the class, the step and the cause. */
export function stepFailure(thrown: unknown, about: StepName, path: string): unknown {
  const cause = thrown instanceof FailureAt ? thrown.cause : thrown;
  // A nested object's own failure, or a limit, already says what is wrong.
  if (cause instanceof HashpinError && !(cause instanceof ValidationError)) return cause;
  return new MigrationError(`${titleOf(about)} failed: ${messageOf(thrown)}`, about.from, { path, cause });
}

export function runStep(draft: Draft, step: Step, about: StepName, host: StepHost): void {
  if (!host.mayRewrite && step.some(({ op }) => op === "requiresUpgrade")) {
    const message = `${titleOf(about)} runs only where the file may be rewritten. Load it with upgradeInPlace: true.`;
    throw new MigrationError(message, about.from, { path: host.path });
  }
  try {
    for (const operation of step) draft.apply(operation);
  } catch (cause) {
    throw stepFailure(cause, about, host.path);
  }
}

function runChain(definition: Definition, stored: number, data: Dict, host: StepHost, to: number): Dict {
  const draft = new Draft(data, definition, host);
  for (let from = stored; from < to; from++)
    runStep(draft, definition.steps.get(from) as Step, { name: definition.name, from, to: from + 1 }, host);
  return draft.picked ?? draft.data;
}

/** Brings stored fields up to the class's version or an earlier one. Gives the instance instead, if a step returned one. */
export function migrateForward(
  definition: Definition,
  stored: number,
  data: Dict,
  host: StepHost,
  to: number = definition.version,
): Dict {
  if (state.observers.length === 0) return runChain(definition, stored, data, host, to);
  const event = { name: definition.name, fromVersion: stored, toVersion: to, file: host.file, path: host.path };
  return observed(event, () => runChain(definition, stored, data, host, to));
}

/** The name that a field had at a stored version, as far as renames tell. */
export function storedNameOf(definition: Definition, stored: number, field: string): string {
  let name = field;
  for (let from = definition.version - 1; from >= stored; from--) {
    for (const operation of [...(definition.steps.get(from) ?? [])].reverse()) {
      if (operation.op === "rename" && operation.to === name) name = operation.from;
    }
  }
  return name;
}
