import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { ROOT } from "../test/support/installed.js";

export const CORE = ["hashpin", "hashpin/json"];

/** The bytes that every export of these entry points takes in a browser, minified and gzipped. */
export function bundledSize(entryPoints) {
  const { outputFiles } = buildSync({
    stdin: { contents: entryPoints.map((name) => `export * from "${name}";`).join("\n"), resolveDir: ROOT },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    write: false,
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length;
}
