// Compiles into an empty dist/, so that the output of a deleted source is never packed.
import { spawnSync } from "node:child_process";
import { cpSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { mergeCore } from "./merge-core.js";

rmSync("dist", { recursive: true, force: true });
// By path: TypeScript 5, which the type tests use, also has a `tsc` command.
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(1);
mergeCore();

// Every h5py can write lzf, so that one small filter ships with the package, with its licences.
for (const file of ["plugins/libH5Zlzf.so", "COPYING", "LICENSE"])
  cpSync(`node_modules/h5wasm-plugins/${file}`, `dist/plugins/${basename(file)}`);
