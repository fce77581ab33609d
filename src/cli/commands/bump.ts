import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { chainFindings, compareWithLock, editFindings } from "../../history/audit.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { descendantsOf, lackedSteps } from "../../history/family.js";
import { command, type Finding } from "../../history/findings.js";
import type { Lock } from "../../history/lock.js";
import { type BaseStep, type NextVersion, nextVersion, withHolders } from "../../history/next-version.js";
import { ProjectError, readLock, shown } from "../../history/project-files.js";
import type { Proposed } from "../../history/proposed.js";
import { record } from "../../history/record.js";
import { lockedVersions } from "../../history/snapshot.js";
import { STUB_MARK } from "../../history/step-text.js";
import type { Definition } from "../../schema/definition.js";
import { spellingsOf } from "../../schema/own-envelope.js";
import type { Operation } from "../../schema/steps.js";
import { lockUpdate, writeAll } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { withCommonFlags } from "../project/flags.js";
import { findClass, loadProject, type Project } from "../project/load.js";
import { counted, refuse, report, table } from "../project/report.js";
import { type ClassSource, Sources } from "../source/class-source.js";
import { type ClassNamer, declarativeStep, typedStep } from "../source/step-code.js";

interface BumpFlags extends CommonFlags {
  readonly typed?: boolean;
  readonly guess: boolean;
  readonly downgrade?: boolean;
}

/** Harm that a new version and a step do not undo. */
const BEYOND_A_STEP = [
  "version-lowered",
  "old-name-removed",
  "oldest-version-raised",
  "subclass-removed",
  "envelope-changed",
];

function proposedText(proposed: Proposed): string[] {
  let what = proposed.op === "rename" ? `${proposed.from} to ${proposed.field}` : proposed.field;
  if ("value" in proposed) what += ` as ${JSON.stringify(proposed.value)}`;
  if (proposed.op === "stamp") what += ` as ${proposed.name} version ${proposed.version}`;
  if (proposed.op === "inherit") what = `the step of ${what} from version ${proposed.version}`;
  const note = "todo" in proposed ? `stub: ${proposed.todo}` : proposed.guess ? `guessed: ${proposed.guess}` : "";
  return [`  ${proposed.op} ${what}`, note];
}

function classNamerIn(project: Project, { file }: ClassSource): ClassNamer {
  return (stored) => {
    const Class = project.classes.find(
      ({ [DEFINITION]: { name, oldNames } }) => name === stored || oldNames.includes(stored),
    );
    return file.nodes.some((node) => node.type === "Identifier" && node.name === Class?.name) ? Class?.name : undefined;
  };
}

/** How a typed step can name a class, by its stored name. */
function classCodeIn(project: Project, source: ClassSource, own: Definition): (stored: string) => string {
  const { file } = source;
  return (stored) => {
    const code = classNamerIn(project, source)(stored);
    if (!code) {
      const reason = `the typed step needs the class ${stored}. Import it into this file, or leave out --typed.`;
      throw new ProjectError(reason, { file: shown(file.path) });
    }
    if (![own.name, ...own.oldNames].includes(stored)) return code;
    return `${file.importOf("t")}.lazy(${file.quoted(own.name)}, () => ${code})`;
  };
}

/** One class on its way to its next version. */
interface Raised extends NextVersion {
  readonly definition: Definition;
  readonly from: number;
  readonly downgrade: readonly Proposed[] | undefined;
  readonly follows: boolean;
}

/** The steps of its base that a class is to run: those that it lacks, and the one that this command writes. */
function baseSteps(lock: Lock, definition: Definition, raised: readonly Raised[]): BaseStep[] {
  const { parent } = definition;
  if (!parent) return [];
  const latest = raised.filter((one) => one.definition === parent).map(({ from }) => from);
  const fieldsAt = (version: number): BaseStep["before"] =>
    (lockedVersions(lock, parent).find(({ layout }) => layout.version === version) ?? currentSnapshot(parent)).layout
      .fields;
  return [...new Set([...lackedSteps(lock, definition), ...latest])].map((from) => ({
    base: parent.name,
    from,
    before: fieldsAt(from),
    after: fieldsAt(from + 1),
  }));
}

/** A class with its own envelope can store only the versions that the envelope has a form for. */
function requireStorableVersion({ name, envelope }: Definition, version: number): void {
  if (envelope === false) {
    const remedy = `Run ${command("bump")} on the classes that hold it, or give it envelope: { key: "version" } and unversioned: 1.`;
    throw new ProjectError(`${name} has envelope: false, so it stores no version to raise. ${remedy}`);
  }
  if (envelope?.spelled && spellingsOf(envelope, version).length === 0)
    throw new ProjectError(`${name} stores its version as text. Add the text of version ${version} to spelled first.`);
}

function raise(
  project: Project,
  lock: Lock,
  definition: Definition,
  earlier: readonly Raised[],
  flags: BumpFlags,
): Raised {
  const { name, steps, downgrades } = definition;
  const from = lockedVersions(lock, definition).at(-1)?.layout.version;
  if (from === undefined)
    throw new ProjectError(
      `${name} is not in the lock, so it has no version to start from. Run ${command("accept")} first.`,
    );
  // The version may have been raised by hand, with the step still to write.
  if (definition.version > from + 1 || steps.has(from)) {
    const remedy = definition.version > from ? "Run" : `Set version: ${from + 1}, then run`;
    throw new ProjectError(
      `${name} already has a new version or a step from version ${from}. ${remedy} ${command("accept", earlier.length > 0 ? name : undefined)}.`,
    );
  }
  requireStorableVersion(definition, from + 1);
  const inherited = baseSteps(lock, definition, earlier);
  const dotted = !flags.typed || inherited.length > 0;
  const next = nextVersion(lock, project.classes, definition, inherited, { guess: flags.guess, dotted });
  const writesBack = flags.downgrade && !downgrades.some((one) => one.from === from + 1 && one.to === from);
  const follows = steps.get(from - 1)?.at(-1)?.op === "typed";
  return { ...next, definition, from, follows, downgrade: writesBack ? next.back() : undefined };
}

/** What the definition will be once the source is edited, as far as the lock and the subclasses need it. */
function edited({ definition, from, step, downgrade }: Raised): Pick<Definition, "version" | "steps" | "downgrades"> {
  const renames = step.flatMap((one): readonly Operation[] => {
    if (one.op === "inherit")
      return definition.parent?.steps.get(one.version)?.filter(({ op }) => op === "rename") ?? [];
    return one.op === "rename" ? [{ op: "rename", from: one.from, to: one.field }] : [];
  });
  return {
    version: from + 1,
    steps: new Map([...definition.steps, [from, renames]]),
    downgrades: [...definition.downgrades, ...(downgrade ? [{ from: from + 1, to: from, step: [] }] : [])],
  };
}

/** Edits the source of one class, and returns the code that it added. */
function write(project: Project, sources: Sources, raised: Raised, flags: BumpFlags): string {
  const { definition, from, step, downgrade, before } = raised;
  const source = sources.require(definition);
  const classNamed = classNamerIn(project, source);
  const code =
    flags.typed && !step.some(({ op }) => op === "inherit")
      ? typedStep(source, step, { ...raised, classCode: classCodeIn(project, source, definition) })
      : declarativeStep(source, step, classNamed);
  const back = downgrade && declarativeStep(source, downgrade, classNamed);
  source.setVersion(from + 1);
  source.setPin();
  source.addStep(from, code);
  if (back) source.addDowngrade(from, before.layout.hash, back);
  return code + (back ?? "");
}

function linesAbout({ definition: { name, hash }, from, step, downgrade }: Raised): string[] {
  return [
    `${name}: version ${from} to ${from + 1}, pinned as ${hash}`,
    ...(step.length > 0 ? table(step.map(proposedText)) : ["  the step is empty: old files load as they are"]),
    ...(downgrade ? [`${name}: downgrade from version ${from + 1} to ${from}`] : []),
    ...(downgrade?.length ? table(downgrade.map(proposedText)) : []),
  ];
}

function dataAbout({ definition: { name, hash }, from, step, downgrade }: Raised): object {
  const plain = (one: Proposed): object => ({ ...one, type: undefined, oldType: undefined });
  return { name, from, version: from + 1, hash, operations: step.map(plain), downgrade: downgrade?.map(plain) };
}

async function bump(given: string, flags: BumpFlags): Promise<void> {
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const base = findClass(project, given)[DEFINITION];
  const lock = readLock(project.lockPath);
  const heirs = descendantsOf(base, project.classes).filter((heir) => lockedVersions(lock, heir).length > 0);
  const sources = new Sources(project);
  const family: Raised[] = [];
  let stubs = 0;
  for (const definition of [base, ...heirs]) {
    const raised = raise(project, lock, definition, family, flags);
    const reasons: Finding[] = [
      ...editFindings(lock),
      ...compareWithLock(lock, definition, raised.after).harm.filter(({ rule }) => BEYOND_A_STEP.includes(rule)),
      ...chainFindings({ ...definition, ...edited(raised) }),
    ];
    if (reasons.length > 0) return refuse(project, flags, reasons);
    stubs += write(project, sources, raised, flags).split(STUB_MARK).length - 1;
    // The fingerprints of the class and of its holders must be those that the edited source will give.
    Object.assign(definition, edited(raised));
    family.push(raised);
  }
  let updated = lock;
  for (const { definition } of family)
    updated = record(updated, definition, currentSnapshot(definition), { started: lock });
  for (const { definition } of family) updated = withHolders(updated, project.classes, definition);
  const written = await writeAll([...sources.edited(), ...lockUpdate(project.lockPath, updated)]);

  const advice = [
    ...(family.some(({ step }) => step.some(({ guess }) => guess)) ? ["review the guesses"] : []),
    ...(stubs > 0 ? [`fill in ${counted(stubs, "stub")} marked ${STUB_MARK}`] : []),
  ];
  const [own, ...descendants] = family.map(dataAbout);
  report(flags, { ok: true, ...own, ...(heirs.length > 0 && { descendants }), stubs, files: written }, [
    ...family.flatMap(linesAbout),
    `Wrote ${written.join(", ")}.`,
    `Next: ${[...advice, `run ${command("check")}`].join(", ")} and commit.`,
  ]);
}

export function register(program: Command): void {
  withCommonFlags(program.command("bump"))
    .description(
      "Raise the version of a class and its descendants, repin it, write its migration step and update the lock.",
    )
    .argument("<Class>", "the class")
    .option("--typed", "write the step as migration.typed, with the old fields written out")
    .option("--downgrade", "also write the inverse step, for older readers")
    .option("--no-guess", "guess no renames and no values")
    .action(bump);
}
