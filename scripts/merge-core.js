// Merges the compiled modules of the core into one. Node takes over a millisecond for each module that it imports,
// which made up half of the time to start. Everything else keeps its file, and imports the merged one.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { buildSync } from "esbuild";

const MERGED = resolve("dist/src/merged.js");
/** What these import is merged. They stay: the last has an effect, which a bundler must be able to leave out. */
const ROOTS = ["dist/src/core.js", "dist/src/backend/index.js", "dist/src/codec/compiled/index.js"];
/** It exports a second `NDArray`. */
const KEPT = [...ROOTS, "dist/src/schema/typed-ndarray.js"];
const options = {
  bundle: true,
  format: "esm",
  platform: "neutral",
  packages: "external",
  external: ["#platform"],
  metafile: true,
  write: false,
  outfile: MERGED,
};

function specifier(from, to) {
  return `./${relative(dirname(from), to).replaceAll("\\", "/")}`.replace("./../", "../");
}

export function mergeCore() {
  const { inputs } = buildSync({ ...options, entryPoints: ROOTS, outfile: undefined, outdir: "dist/unused" }).metafile;
  const modules = Object.keys(inputs)
    .filter((file) => !KEPT.includes(file))
    .map((file) => resolve(file));
  const contents = modules.map((file) => `export * from "${specifier(MERGED, file)}";`).join("\n");
  const { outputFiles, metafile } = buildSync({ ...options, stdin: { contents, resolveDir: dirname(MERGED) } });

  // `export *` drops a name that two modules export, without a word.
  const names = modules.flatMap(
    (file) => readFileSync(file, "utf8").match(/(?<=^export (?:const|class|function|async function) )\w+/gm) ?? [],
  );
  const twice = names.filter((name) => !Object.values(metafile.outputs)[0].exports.includes(name));
  if (twice.length > 0) throw new Error(`Two modules of the core export ${twice[0]}. Rename one.`);

  for (const file of modules) rmSync(file);
  for (const name of readdirSync("dist", { recursive: true }).filter((entry) => entry.endsWith(".js"))) {
    const file = resolve(join("dist", name));
    const redirect = (path) => (modules.includes(resolve(dirname(file), path)) ? specifier(file, MERGED) : path);
    writeFileSync(file, readFileSync(file, "utf8").replace(/(?<=(?:from |import\()")\.[^"]+(?=")/g, redirect));
  }
  writeFileSync(MERGED, outputFiles[0].text);
}
