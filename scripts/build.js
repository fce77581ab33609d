import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "tsdown";

await build({ logLevel: "warn" });

// By path: TypeScript 5, which the type tests use, also has a `tsc` command.
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(1);

// The same declarations again, in a folder that TypeScript takes for CommonJS.
cpSync("dist/types", "dist/types-cjs", { recursive: true });
writeFileSync("dist/types-cjs/package.json", '{ "type": "commonjs" }\n');

// Yjs declares its types as an ES module alone, which a CommonJS declaration has to ask for.
const live = "dist/types-cjs/src/adapters/yjs/live-document.d.ts";
const asModule = 'import type * as Y from "yjs" with { "resolution-mode": "import" };';
writeFileSync(live, readFileSync(live, "utf8").replace('import * as Y from "yjs";', asModule));
