import { HashpinError, MigrationError, messageOf, ValidationError, VersionError } from "../errors.js";
import type { Definition } from "../schema/definition.js";
import type { Dict } from "../schema/objects.js";
import type { Step } from "../schema/steps.js";
import type { StepHost } from "./host.js";
import { Draft } from "./operations.js";

export function checkVersion({ name, version, oldestVersion }: Definition, stored: number, path: string): void {
  if (stored > version) {
    throw new VersionError(
      `${name} is stored at version ${stored}, but this program has version ${version}. Upgrade the program to read it.`,
      { path },
    );
  }
  if (stored < oldestVersion) {
    throw new VersionError(
      `${name} is stored at version ${stored}, but the oldest that this program reads is ${oldestVersion}. Load and save it with an earlier release of the program first.`,
      { path },
    );
  }
}

/** Runs one step, and names the class, the step and the cause if it fails. */
export function runStep(
  draft: Draft,
  step: Step,
  about: { name: string; from: number; to: number },
  host: StepHost,
): void {
  const { path } = host;
  const title = `${about.name}: the step from version ${about.from} to ${about.to}`;
  if (!host.mayRewrite && step.some(({ op }) => op === "requiresUpgrade")) {
    throw new MigrationError(
      `${title} runs only where the file may be rewritten. Load it with upgradeInPlace: true.`,
      about.from,
      { path },
    );
  }
  try {
    for (const operation of step) draft.apply(operation);
  } catch (cause) {
    // A nested object's own failure, or a limit, already says what is wrong.
    if (cause instanceof HashpinError && !(cause instanceof ValidationError)) throw cause;
    throw new MigrationError(`${title} failed: ${messageOf(cause)}`, about.from, { path, cause });
  }
}

/** Brings stored fields, whose top level it may change, up to the class's version. */
export function migrateForward(definition: Definition, stored: number, data: Dict, host: StepHost): Dict {
  const draft = new Draft(data, definition, host);
  for (let from = stored; from < definition.version; from++) {
    runStep(draft, definition.steps.get(from) as Step, { name: definition.name, from, to: from + 1 }, host);
  }
  return draft.data;
}

/** The name that a field had at a stored version, as far as renames tell. */
export function storedNameOf(definition: Definition, stored: number, field: string): string {
  let name = field;
  for (let from = definition.version - 1; from >= stored; from--) {
    for (const operation of definition.steps.get(from)?.toReversed() ?? []) {
      if (operation.op === "rename" && operation.to === name) name = operation.from;
    }
  }
  return name;
}
