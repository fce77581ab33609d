import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { chainFindings, compareWithLock, editFindings } from "../../history/audit.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { diff } from "../../history/diff.js";
import { command } from "../../history/findings.js";
import { type Lock, latestOf } from "../../history/lock.js";
import { ProjectError, readLock, shown } from "../../history/project-files.js";
import { type Proposed, propose } from "../../history/proposal.js";
import { record } from "../../history/record.js";
import { lockedSnapshot, lockedVersions } from "../../history/snapshot.js";
import { STUB_MARK } from "../../history/step-text.js";
import { type Definition, descendsFrom } from "../../schema/definition.js";
import { reachableClasses } from "../../schema/fingerprint.js";
import type { Operation } from "../../schema/steps.js";
import { lockUpdate, writeAll } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { withCommonFlags } from "../project/flags.js";
import { findClass, loadProject, type Project } from "../project/load.js";
import { counted, refuse, report, table } from "../project/report.js";
import { type ClassSource, Sources } from "../source/class-source.js";
import { declarativeStep, typedStep } from "../source/step-code.js";

/** Harm that a new version and a step do not undo. */
const BEYOND_A_STEP = ["version-lowered", "old-name-removed", "oldest-version-raised", "subclass-removed"];

function proposedText(proposed: Proposed): string[] {
  const what = proposed.op === "rename" ? `${proposed.from} to ${proposed.field}` : proposed.field;
  const value = "value" in proposed ? ` as ${JSON.stringify(proposed.value)}` : "";
  const note = "todo" in proposed ? `stub: ${proposed.todo}` : proposed.guess ? `guessed: ${proposed.guess}` : "";
  return [`  ${proposed.op} ${what}${value}`, note];
}

/** How a class's file can name another class, by its stored name. */
function classCodeIn(project: Project, { file }: ClassSource, own: Definition): (stored: string) => string {
  return (stored) => {
    const Class = project.classes.find(
      ({ [DEFINITION]: { name, oldNames } }) => name === stored || oldNames.includes(stored),
    );
    if (!Class || !file.nodes.some((node) => node.type === "Identifier" && node.name === Class.name)) {
      const reason = `the typed step needs the class ${stored}. Import it into this file, or leave out --typed.`;
      throw new ProjectError(reason, { file: shown(file.path) });
    }
    if (Class[DEFINITION] !== own) return Class.name;
    return `${file.importOf("t")}.lazy(${file.quoted(own.name)}, () => ${Class.name})`;
  };
}

/** Brings up to date the classes that hold one, unless they have changes of their own to answer for. */
function withHolders(start: Lock, { classes }: Project, bumped: Definition): Lock {
  const holds = (holder: Definition): boolean =>
    reachableClasses(holder).some((one) => one === bumped || currentSnapshot(one).nested(bumped.name));
  return classes.reduce((lock, { [DEFINITION]: holder }) => {
    const locked = lockedSnapshot(lock, holder.name);
    if (holder === bumped || locked?.layout.version !== holder.version || !holds(holder)) return lock;
    const current = currentSnapshot(holder);
    const { draft } = latestOf(lock.classes[locked.name]);
    const unchanged = diff(locked, current).every(({ rule }) => rule === "nested-version-changed");
    const harmless = compareWithLock(lock, holder, current).harm.length === 0;
    return unchanged && harmless && holder.hash === locked.layout.hash
      ? record(lock, holder, current, { draft })
      : lock;
  }, start);
}

async function bump(given: string, flags: CommonFlags & { typed?: boolean; guess: boolean }): Promise<void> {
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const definition = findClass(project, given)[DEFINITION];
  const { name, hash, steps } = definition;
  const lock = readLock(project.lockPath);
  const before = lockedVersions(lock, definition).at(-1);
  if (!before)
    throw new ProjectError(
      `${name} is not in the lock, so it has no version to start from. Run ${command("accept")} first.`,
    );
  const after = currentSnapshot(definition);
  const from = before.layout.version;
  // The version may have been raised by hand, with the step still to write.
  if (definition.version > from + 1 || steps.has(from)) {
    const remedy = definition.version > from ? "Run" : `Set version: ${from + 1}, then run`;
    throw new ProjectError(
      `${name} already has a new version or a step from version ${from}. ${remedy} ${command("accept")}.`,
    );
  }
  const proposal = propose(before, after, { guess: flags.guess, dotted: !flags.typed });
  const renames = proposal.flatMap((one): Operation[] =>
    one.op === "rename" ? [{ op: "rename", from: one.from, to: one.field }] : [],
  );
  const raised = { version: from + 1, steps: new Map([...steps, [from, renames]]) };
  const reasons = [
    ...editFindings(lock),
    ...compareWithLock(lock, definition, after).harm.filter(({ rule }) => BEYOND_A_STEP.includes(rule)),
    ...chainFindings({ ...definition, ...raised }),
  ];
  if (reasons.length > 0) return refuse(project, flags, reasons);

  const sources = new Sources(project);
  const source = sources.require(definition);
  const follows = steps.get(from - 1)?.at(-1)?.op === "typed";
  const code = flags.typed
    ? typedStep(source, proposal, { before, after, follows, classCode: classCodeIn(project, source, definition) })
    : declarativeStep(source, proposal);
  source.setVersion(from + 1);
  source.setPin();
  source.addStep(from, code);
  // The fingerprints of the class and of its holders must be those that the edited source will give.
  Object.assign(definition, raised);
  const updated = withHolders(record(lock, definition, currentSnapshot(definition)), project, definition);
  const written = await writeAll([...sources.edited(), ...lockUpdate(project.lockPath, updated)]);

  const stubs = code.split(STUB_MARK).length - 1;
  const operations = proposal.map((one) => ({ ...one, type: undefined, oldType: undefined }));
  const heirs = project.classes
    .map((Class) => Class[DEFINITION])
    .filter((other) => descendsFrom(other.parent, definition) && other.pinned !== other.hash);
  const advice = [
    ...(heirs.length > 0 ? [`bump or accept the subclasses (${heirs.map((heir) => heir.name).join(", ")})`] : []),
    ...(proposal.some(({ guess }) => guess) ? ["review the guesses"] : []),
    ...(stubs > 0 ? [`fill in ${counted(stubs, "stub")} marked ${STUB_MARK}`] : []),
  ];
  report(flags, { ok: true, name, from, version: from + 1, hash, operations, stubs, files: written }, [
    `${name}: version ${from} to ${from + 1}, pinned as ${hash}`,
    ...(proposal.length > 0 ? table(proposal.map(proposedText)) : ["  the step is empty: old files load as they are"]),
    `Wrote ${written.join(", ")}.`,
    `Next: ${[...advice, `run ${command("check")}`].join(", ")} and commit.`,
  ]);
}

export function register(program: Command): void {
  withCommonFlags(program.command("bump"))
    .description("Raise the version of a class, repin it, write its migration step and update the lock.")
    .argument("<Class>", "the class")
    .option("--typed", "write the step as migration.typed, with the old fields written out")
    .option("--no-guess", "guess no renames and no values")
    .action(bump);
}
