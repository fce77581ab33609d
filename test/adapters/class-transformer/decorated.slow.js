import { readFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { linkedProject, node } from "../../support/installed.js";
import { scratch } from "../../support/scratch.js";
import { COMPILERS, compile } from "../compile.js";

const EXTENSIONS = ["json", "yaml", "toml", "msgpack", "h5"];
const path = scratch();
const cwd = linkedProject(
  path("project"),
  {
    "decorated.ts": readFileSync(new URL("decorated.ts", import.meta.url)),
  },
  ["class-transformer", "reflect-metadata", "@types/node"],
);

function expectToPass(program, extensions) {
  const { stdout, stderr } = node([program, ...extensions], { cwd });
  expect({ stdout, stderr }).toEqual({ stdout: "passed\n", stderr: "" });
}

function esbuild(outfile, options) {
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true, useDefineForClassFields: true } };
  buildSync({ absWorkingDir: cwd, entryPoints: ["decorated.ts"], outfile, format: "esm", tsconfigRaw, ...options });
  return outfile;
}

test.each(COMPILERS)("compiled by %s, with type metadata", (compiler) => {
  const flags = "--types node --experimentalDecorators --emitDecoratorMetadata --useDefineForClassFields false";
  expect(compile(compiler, cwd, "decorated.ts", "--outDir", compiler, ...flags.split(" "))).toBe("");
  expectToPass(`${compiler}/decorated.js`, EXTENSIONS);
});

test("compiled by esbuild, which has no type metadata and defines every property", () => {
  expectToPass(esbuild("esbuild.js"), EXTENSIONS);
});

test("bundled with the ES module build of class-transformer", () => {
  const banner = { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' };
  const options = { bundle: true, platform: "node", mainFields: ["module", "main"], external: ["h5wasm"], banner };
  expectToPass(esbuild("bundle.js", options), ["json"]);
});
