// Compiles into an empty dist/, so that the output of a deleted source is never packed.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
// By path: TypeScript 5, which the type tests use, also has a `tsc` command.
process.exitCode = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" }).status;
