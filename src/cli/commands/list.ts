import type { Command } from "commander";
import { DEFINITION } from "../../base/marks.js";
import { compareWithLock } from "../../history/audit.js";
import { currentSnapshot } from "../../history/current-snapshot.js";
import { findLocked } from "../../history/lock.js";
import { shown } from "../../history/project-files.js";
import { lockOrEmpty } from "../project/files.js";
import type { CommonFlags } from "../project/flags.js";
import { withCommonFlags } from "../project/flags.js";
import { loadProject } from "../project/load.js";
import { report, table } from "../project/report.js";

async function list(flags: CommonFlags): Promise<void> {
  const project = await loadProject({ schemas: flags.schemas, tolerant: true });
  const lock = lockOrEmpty(project.lockPath);
  const classes = project.classes.map(({ [DEFINITION]: definition }) => {
    const { name, oldNames, version, oldestVersion, hash } = definition;
    const versions = findLocked(lock, name, ...oldNames)?.versions.map((entry) => entry.version) ?? [];
    const { harm, drift } = compareWithLock(lock, definition, currentSnapshot(definition));
    const status = versions.length === 0 ? "new" : harm.length + drift.length > 0 ? "changed" : "locked";
    const [site] = project.sitesOf(definition);
    return { name, version, oldestVersion, hash, versions, status, file: site && shown(site.file), line: site?.line };
  });
  const rows = classes.map(({ name, version, hash, versions, status, file, line }) => [
    name,
    String(version),
    hash,
    versions.join(", "),
    status,
    file ? `${file}:${line}` : "",
  ]);
  const head = ["class", "version", "pin", "in the lock", "status", "source"];
  report(
    flags,
    { classes },
    rows.length > 0 ? table([head, ...rows]) : ['No classes yet. Make one with "hashpin new <Class>".'],
  );
}

export function register(program: Command): void {
  withCommonFlags(program.command("list")).description("List the classes and their versions.").action(list);
}
