import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Versioned } from "hashpin";
import { expect } from "vitest";
import { CLI, node } from "../support/installed.js";

/** A class named Doc at version 1, unless the options say otherwise. */
export function doc(fields, options = {}) {
  return class extends Versioned({ name: "Doc", version: 1, fields, ...options }) {};
}

/** The findings of the `HistoryError` that a call throws, or none. */
export function findingsOf(call) {
  try {
    call();
    return [];
  } catch (error) {
    if (error.code !== "HISTORY") throw error;
    return error.findings;
  }
}

/** The source of a module that exports classes, each given as the text of its options. */
export function schemas(classes) {
  const lines = Object.entries(classes).map(
    ([name, options]) => `export class ${name} extends Versioned({ name: "${name}", ${options} }) {}\n`,
  );
  return `import { migration, t, Versioned } from "hashpin";\n${lines.join("")}`;
}

export const MANIFEST = '{ "type": "module", "hashpin": { "schemas": ["schemas/*"] } }\n';

/** Runs the command line in a project's folder, and edits its files. */
export function inProject(folder, cli = CLI) {
  const read = (file) => readFileSync(join(folder, file), "utf8");
  const write = (file, content) => writeFileSync(join(folder, file), content);
  const run = (...args) => node([cli, ...args], { cwd: folder });
  return {
    folder,
    read,
    write,
    run,
    /** Replaces a part of a file, which must have it. */
    edit(file, part, replacement) {
      expect(read(file)).toMatch(part);
      write(
        file,
        read(file).replace(part, () => replacement),
      );
    },
    /** Runs a command that must succeed, and returns what it prints. */
    ok(...args) {
      const { status, stdout, stderr } = run(...args);
      expect(status, stdout + stderr).toBe(0);
      return stdout;
    },
    json(...args) {
      const { status, stdout, stderr } = run(...args, "--json");
      expect(stdout, stderr).not.toBe("");
      return { status, ...JSON.parse(stdout) };
    },
    lock: () => JSON.parse(read("hashpin.lock.json")),
  };
}
