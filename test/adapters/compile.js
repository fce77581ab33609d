import { join } from "node:path";
import { node, ROOT } from "../support/installed.js";

export const COMPILERS = ["typescript", "typescript5"];

/** Runs tsc under `strict`, and returns its complaints. */
export function compile(compiler, cwd, ...parameters) {
  const flags = "--strict --skipLibCheck --module nodenext --target es2022 --lib es2023".split(" ");
  const { stdout, stderr } = node([join(ROOT, "node_modules", compiler, "bin/tsc"), ...flags, ...parameters], { cwd });
  return stdout + stderr;
}
