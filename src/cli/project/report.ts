import { printable } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Finding, findingText } from "../../history/findings.js";
import { shown } from "../../history/project-files.js";
import { EXIT } from "./exit.js";
import type { CommonFlags } from "./flags.js";
import type { Project } from "./load.js";

/** Long enough for what is still being written to stderr. */
const GRACE = 500;

/** Prints a command's result, and ends the process even if a schema module has left a timer or a connection open. */
export function report({ json }: CommonFlags, data: object, lines: readonly string[]): void {
  const text = json ? JSON.stringify(data, undefined, 2) : printable(lines.join("\n"));
  process.stdout.write(`${text}\n`, () => setTimeout(() => process.exit(), GRACE).unref());
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;
}

/** Rows in aligned columns. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
}

/** Gives each finding the place of its class in the source, or else the lock. */
export function located(project: Project, findings: readonly Finding[]): Finding[] {
  return findings.map((found) => {
    const definition = project.classes.find((Class) => Class[DEFINITION].name === found.className)?.[DEFINITION];
    if (!definition || found.rule.startsWith("history-")) return { file: shown(project.lockPath), ...found };
    const [site] = project.sitesOf(definition);
    return site && !found.file ? { ...found, file: shown(site.file), line: site.line } : found;
  });
}

export function findingLines(findings: readonly Finding[]): string[] {
  return findings.map((found) => `${findingText(found)}\n`);
}

export function refuse(project: Project, flags: CommonFlags, reasons: readonly Finding[]): void {
  const findings = located(project, reasons);
  process.exitCode = EXIT.findings;
  report(flags, { ok: false, findings }, [...findingLines(findings), "Nothing was changed."]);
}
