import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { forwardFindings } from "../../check/forward.js";
import { Fuzzer, type FuzzSettings, isWaived } from "../../check/fuzz.js";
import { checkStash } from "../../check/stash.js";
import {
  chainFindings,
  compareWithLock,
  downgradeStubFindings,
  editFindings,
  pinFindings,
  removalFindings,
  stubFindings,
} from "../../history/audit.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { familyFindings } from "../../history/family.js";
import { type Finding, isError } from "../../history/findings.js";
import { readLock } from "../../history/project-files.js";
import { lockedVersions } from "../../history/snapshot.js";
import { opaqueFindings, unrecordedFindings } from "../../history/standard-checks.js";
import { EXIT, UsageError } from "../project/exit.js";
import type { CommonFlags } from "../project/flags.js";
import { wholeNumber, withCommonFlags } from "../project/flags.js";
import { loadProject } from "../project/load.js";
import { counted, findingLines, located, report } from "../project/report.js";
import { waivers } from "../project/settings.js";

async function check(flags: CommonFlags & FuzzSettings & { forward?: boolean }): Promise<void> {
  if (flags.runs === 0) throw new UsageError("--runs: expected at least 1");
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const lock = readLock(project.lockPath);
  const definitions = project.classes.map((Class) => Class[DEFINITION]);
  // A list of modules given by hand may be a part of the project.
  const all = [...editFindings(lock), ...(flags.schemas ? [] : removalFindings(lock, definitions))];
  const waive = waivers(project.root);
  const unwaived = (findings: Finding[]): Finding[] => findings.filter((found) => !isWaived(found, waive));
  all.push(...unwaived(opaqueFindings(definitions)));
  const fuzzer = new Fuzzer(lock, { ...flags, waive });
  const totals = { classes: definitions.length, versions: 0, stashed: 0 };
  for (const Class of project.classes) {
    const definition = Class[DEFINITION];
    const current = currentSnapshot(definition);
    const versions = lockedVersions(lock, definition);
    const { harm, drift } = compareWithLock(lock, definition, current);
    const chain = chainFindings(definition);
    const pins = pinFindings(definition).filter((found) => isError(found) || project.sitesOf(definition).length > 0);
    all.push(...pins, ...chain, ...stubFindings(definition), ...harm, ...drift);
    all.push(...downgradeStubFindings(definition), ...unwaived(familyFindings(lock, definition)));
    all.push(...unrecordedFindings(versions.at(-1), current));
    totals.versions += versions.length;
    if (chain.length > 0) continue;
    all.push(...fuzzer.findings(definition, versions, current));
    if (flags.forward) all.push(...forwardFindings(Class, versions, current, flags));
    const stash = await checkStash(Class, {});
    all.push(...stash.findings);
    totals.stashed += stash.files;
  }
  const findings = located(project, all);
  const errors = findings.filter(isError).length;
  const warnings = findings.length > errors ? `, ${counted(findings.length - errors, "warning")}` : "";
  const summary = `Checked ${counted(totals.classes, "class")}, ${counted(totals.versions, "version")} and ${counted(totals.stashed, "stashed file")}`;
  if (errors > 0) process.exitCode = EXIT.findings;
  report(flags, { ok: errors === 0, ...totals, findings }, [
    ...findingLines(findings),
    `${summary}: ${errors > 0 ? counted(errors, "error") : "no errors"}${warnings}.`,
  ]);
}

export function register(program: Command): void {
  withCommonFlags(program.command("check"))
    .description("Check the classes against the lock, and that every old version still loads. Changes nothing.")
    .option("--forward", "also check that old code reads new files")
    .option("--thorough", "also try extreme numbers, and files that leave out fields with a default")
    .option("--seed <number>", "the seed of the generated data (default: 1)", wholeNumber)
    .option("--runs <number>", "samples for each old version (default: 50 or more)", wholeNumber)
    .action(check);
}
