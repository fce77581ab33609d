import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { nestedClasses } from "../../history/classes.js";
import { operationText, stepsFrom } from "../../history/step-text.js";
import type { Definition } from "../../schema/definition.js";
import { EXIT, UsageError } from "../project/exit.js";
import type { CommonFlags } from "../project/flags.js";
import { versionNumber, withCommonFlags } from "../project/flags.js";
import { findClass, loadProject } from "../project/load.js";
import { report } from "../project/report.js";

interface PlannedStep {
  readonly from: number;
  readonly to: number;
  /** Null for a step that is missing. */
  readonly operations: readonly { readonly op: string; readonly text: string }[] | null;
}

export function plannedSteps(definition: Definition, stored: number, to: number = definition.version): PlannedStep[] {
  return stepsFrom({ ...definition, version: to }, stored).map(({ from, step }) => ({
    from,
    to: from + 1,
    operations: step?.map((operation) => ({ op: operation.op, text: operationText(operation) })) ?? null,
  }));
}

export function stepLines(steps: readonly PlannedStep[]): string[] {
  return steps.map(({ from, to, operations }) => {
    const text = operations
      ? operations.map((one) => one.text).join("; ") || "nothing, defaults suffice"
      : "the step is missing";
    return `${from} to ${to}: ${text}`;
  });
}

async function plan(given: string, stored: number | undefined, flags: CommonFlags & { to?: number }): Promise<void> {
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const definition = findClass(project, given)[DEFINITION];
  const { name, version, oldestVersion } = definition;
  const from = stored ?? oldestVersion;
  if (from < oldestVersion || from > version)
    throw new UsageError(`${name} loads versions ${oldestVersion} to ${version}, not ${from}`);
  const to = flags.to ?? version;
  if (to < from || to > version)
    throw new UsageError(`from version ${from}, ${name} reaches ${from} to ${version}, not ${to}`);
  const steps = plannedSteps(definition, from, to);
  const nested = nestedClasses(definition).flatMap(({ [DEFINITION]: held }) => (held.steps.size > 0 ? held.name : []));
  if (steps.some(({ operations }) => !operations)) process.exitCode = EXIT.findings;
  report(flags, { name, from, to, steps, nested }, [
    from === version ? `${name}: version ${version} is current, so no step runs` : `${name}: version ${from} to ${to}`,
    ...stepLines(steps).map((line) => `  ${line}`),
    ...(nested.length > 0 && to === version
      ? [`Then each nested ${nested.join(", ")} runs the steps from its own version.`]
      : []),
  ]);
}

export function register(program: Command): void {
  withCommonFlags(program.command("plan"))
    .description("Show the steps that loading an old file would run.")
    .argument("<Class>", "the class")
    .argument("[from]", "the version of the file (default: the oldest)", versionNumber)
    .option("--to <version>", "the version to stop at (default: the current one)", versionNumber)
    .action(plan);
}
