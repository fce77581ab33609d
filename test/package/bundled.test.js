import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const PROGRAM = `
  import { load, NDArray, save, t, Versioned } from "hashpin";
  class Run extends Versioned({ name: "Run", version: 1, fields: { mode: t.enum("Mode", ["ä"]), trace: t.ndarray() } }) {}
  async function main() {
    for (const format of ["json", "yaml", "toml", "msgpack", "h5"]) {
      const file = process.env.STEM + "." + format;
      await save(new Run({ mode: "ä", trace: new NDArray(Float32Array.of(1.5)) }), file);
      console.log(Run.schema.hash, Run.schema.fingerprint, (await load(Run, file)).trace.get(0));
    }
  }
  main();`;

test.each([
  ["esm", "mjs"],
  ["cjs", "cjs"],
])("a minified %s bundle, with no node_modules, has the same digests and every format", (format, extension) => {
  const outfile = at(`bundle.${extension}`);
  const env = { ...process.env, STEM: at(format) };
  buildSync({
    stdin: { contents: PROGRAM, resolveDir: ROOT },
    bundle: true,
    minify: true,
    platform: "node",
    format,
    outfile,
    logLevel: "error",
  });
  const unbundled = node(["--input-type=module", "-e", PROGRAM], { env }).stdout;
  expect(unbundled.match(/ 1\.5\n/g)).toHaveLength(5);
  const { stdout, stderr } = node([outfile], { env, cwd: at(".") });
  expect({ stdout, stderr: stderr.slice(-500) }).toEqual({ stdout: unbundled, stderr: "" });
});
