import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { chainFindings, compareWithLock, editFindings, removalFindings } from "../../history/audit.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { findLocked, type Lock, lockedName, sortedJson } from "../../history/lock.js";
import { forget, record } from "../../history/record.js";
import type { Definition } from "../../schema/definition.js";
import { UsageError } from "../project/exit.js";
import { lockOrEmpty, lockUpdate, writeAll } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { withCommonFlags } from "../project/flags.js";
import { findClass, loadProject } from "../project/load.js";
import { refuse, report } from "../project/report.js";
import { Sources } from "../source/class-source.js";

/** A class with no pin may stay so where it cannot be edited. One with a wrong pin may not. */
function pin(sources: Sources, definition: Definition): boolean {
  if (definition.pinned === definition.hash) return false;
  const source = definition.pinned === undefined ? sources.find(definition) : sources.require(definition);
  source?.setPin();
  return source !== undefined;
}

async function accept(
  names: readonly string[],
  flags: CommonFlags & { force?: boolean; readersUpdated?: boolean },
): Promise<void> {
  if (flags.force && names.length === 0)
    throw new UsageError("--force gives up old files, so name the classes that it is for");
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const before = lockOrEmpty(project.lockPath);
  const all = project.classes.map((Class) => Class[DEFINITION]);
  const removals = removalFindings(before, all).filter(({ className }) =>
    names.length > 0 ? names.includes(className) : !flags.schemas,
  );
  const gone = removals.map(({ className }) => className);
  const chosen = names.filter((name) => !gone.includes(name)).map((name) => findClass(project, name)[DEFINITION]);
  const definitions = all.filter((definition) => names.length === 0 || chosen.includes(definition));

  const harm = [...removals, ...definitions.flatMap((one) => compareWithLock(before, one, currentSnapshot(one)).harm)];
  const reasons = [...editFindings(before), ...definitions.flatMap(chainFindings), ...(flags.force ? [] : harm)];
  if (reasons.length > 0) return refuse(project, flags, reasons);

  const sources = new Sources(project);
  let lock: Lock = gone.reduce(forget, before);
  const accepted = definitions.flatMap((definition) => {
    const { name, oldNames, version, hash } = definition;
    lock = record(lock, definition, currentSnapshot(definition), { ...flags, started: before });
    const pinned = pin(sources, definition);
    const locked =
      lockedName(before, name, ...oldNames) !== name ||
      sortedJson(findLocked(before, name)) !== sortedJson(findLocked(lock, name));
    return pinned || locked ? { name, version, hash, pinned, locked } : [];
  });
  const written = await writeAll([...sources.edited(), ...lockUpdate(project.lockPath, lock)]);
  report(flags, { ok: true, accepted, removed: gone, files: written }, [
    ...accepted.map(
      ({ name, version, hash, pinned, locked }) =>
        `${name}: version ${version} ${[pinned && `pinned as ${hash}`, locked && "locked"].filter(Boolean).join(" and ")}`,
    ),
    ...gone.map((name) => `${name}: removed from the lock`),
    written.length > 0 ? `Wrote ${written.join(", ")}.` : "The pins and the lock are up to date.",
  ]);
}

export function register(program: Command): void {
  withCommonFlags(program.command("accept"))
    .description("Write the current pins into the source and update the lock, unless old files would not survive.")
    .argument("[Classes...]", "only these classes")
    .option("--force", "accept even so, for classes whose old files do not matter")
    .option("--readers-updated", 'forget the changes within a version that "check --forward" reports')
    .action(accept);
}
