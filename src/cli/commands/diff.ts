import { type Command, Option } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { diff as diffSnapshots } from "../../history/diff.js";
import { readLock } from "../../history/project-files.js";
import type { Change } from "../../history/rules.js";
import type { Snapshot } from "../../history/snapshot.js";
import { lockedVersions } from "../../history/snapshot.js";
import { UsageError } from "../project/exit.js";
import type { CommonFlags } from "../project/flags.js";
import { versionNumber, withCommonFlags } from "../project/flags.js";
import { findClass, loadProject } from "../project/load.js";
import { report, table } from "../project/report.js";
import { plannedSteps, stepLines } from "./plan.js";

const SIGNS = { added: "+", removed: "-", changed: "~" };

/** Text that Markdown shows as it is. An underscore within a word already is. */
function escaped(text: string): string {
  return text.replace(/[\\`*[\]<>|&~#]|(?<![a-z\d])_|_(?![a-z\d])/gi, "\\$&").replaceAll("\n", " ");
}

function markdown(title: string, changes: readonly Change[], steps: readonly string[]): string[] {
  const rows = changes.map(({ path, message, rule, backward, forward }) => [
    escaped(path),
    escaped(message),
    `\`${rule}\``,
    backward,
    forward,
  ]);
  const head = [["Field", "Change", "Rule", "Backward", "Forward"], Array(5).fill("---")];
  return [
    `### ${escaped(title)}`,
    "",
    ...(rows.length > 0 ? [...head, ...rows].map((row) => `| ${row.join(" | ")} |`) : ["No changes."]),
    ...(steps.length > 0
      ? ["", "Old files are migrated when they load:", "", ...steps.map((step) => `- ${escaped(step)}`)]
      : []),
  ];
}

function plain(title: string, changes: readonly Change[], steps: readonly string[]): string[] {
  const rows = changes.map(({ kind, path, message, rule, backward, forward }) => [
    `${SIGNS[kind]} ${path || "(class)"}`,
    message,
    rule,
    backward,
    forward,
  ]);
  return [
    title,
    ...(rows.length > 0 ? table([["  field", "change", "rule", "backward", "forward"], ...rows]) : ["No changes."]),
    ...(steps.length > 0 ? ["The verdicts leave out the steps, which are:", ...steps.map((step) => `  ${step}`)] : []),
  ];
}

async function diff(
  given: string,
  from: number | undefined,
  to: number | undefined,
  flags: CommonFlags & { markdown?: boolean },
): Promise<void> {
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const definition = findClass(project, given)[DEFINITION];
  const { name } = definition;
  const current = currentSnapshot(definition);
  const versions = lockedVersions(readLock(project.lockPath), definition);
  const latest = versions.at(-1);
  if (!latest) throw new UsageError(`${name} is not in the lock. Run "hashpin accept" first.`);
  const at = (version: number): Snapshot => {
    const found = [...versions, current].find(({ layout }) => layout.version === version);
    if (found) return found;
    throw new UsageError(
      `${name} has no version ${version}. The lock has ${versions.map(({ layout }) => layout.version).join(", ")}.`,
    );
  };
  const edited =
    latest.layout.version !== definition.version || diffSnapshots(latest, current, { deep: true }).length > 0;
  const before = from === undefined ? (edited ? latest : (versions.at(-2) ?? latest)) : at(from);
  const after = to === undefined ? (edited ? current : latest) : at(to);
  const changes = diffSnapshots(before, after, { deep: true });
  const [first, last] = [before.layout.version, after.layout.version];
  const steps =
    first < definition.oldestVersion ? [] : plannedSteps(definition, first).filter((step) => step.to <= last);
  const title = `${name}: version ${first} to ${after === current && last === latest.layout.version ? "the source" : last}`;
  report(
    flags,
    { name, from: first, to: last, changes, steps },
    (flags.markdown ? markdown : plain)(title, changes, stepLines(steps)),
  );
}

export function register(program: Command): void {
  withCommonFlags(program.command("diff"))
    .description("Show what changed between two versions of a class, judged backward and forward.")
    .argument("<Class>", "the class")
    .argument("[from]", "a version (default: the last one that differs from the source)", versionNumber)
    .argument("[to]", "a version (default: the source)", versionNumber)
    .addOption(new Option("--markdown", "print a section for a changelog").conflicts("json"))
    .action(diff);
}
