import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { compileFunction } from "node:vm";
import type { Library } from "../../backends/hdf5/library.js";

// Importing h5wasm makes one shared instance, asynchronously. hashpin needs instances of its own, at once: `decode` is
// synchronous, an instance that a damaged file has crashed must be replaced, and a recording must not share that fate.
// So h5wasm's loader is compiled here with its two awaits taken out. package.json pins the release that this fits.

const EDITS: readonly [from: string, to: string][] = [
  ["async function Module(", "return function("],
  ["async function createWasm(", "function createWasm("],
  ["await (createWasm())", "createWasm()"],
  ["wasmBinaryFile??=findWasmBinary();", ""],
  ["await instantiateAsync(wasmBinary,wasmBinaryFile,info)", "instantiateNow(findWasmBinary,info)"],
  ["import.meta.url", '""'],
  ["export default Module;", ""],
];

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

interface Exports {
  H5Pmodify_filter(list: bigint, filter: number, flags: number, count: number, settings: number): number;
}

const OPTIONAL = 1;

/**
 * h5wasm makes every filter mandatory, but lzf and blosc fail on a chunk that they cannot shrink, and count on being
 * optional so that it is stored as it is. Both pass their flags through this function when a dataset is created.
 */
function makeFiltersOptional(exports: Exports, forPlugins: Exports): void {
  forPlugins.H5Pmodify_filter = (list, filter, flags, count, settings) =>
    exports.H5Pmodify_filter(list, filter, flags | OPTIONAL, count, settings);
}

/** The path of a file in a package that is installed beside hashpin or in the current project. */
export function packageFile(name: string, file: string): string | undefined {
  return [import.meta.url, join(process.cwd(), "package.json")]
    .flatMap((from) => (from && createRequire(from).resolve.paths(name)) || [])
    .map((folder) => join(folder, name, file))
    .find((path) => existsSync(path));
}

/** A function that makes a new instance of the library, or undefined where h5wasm's file is not there, as in a bundle. */
export function libraryFactory(): (() => Library) | undefined {
  const filename = packageFile("h5wasm", "dist/esm/hdf5_util.js");
  if (!filename) return undefined;
  let source = readFileSync(filename, "utf8");
  for (const [from, to] of EDITS) {
    if (!source.includes(from)) return undefined;
    source = source.replace(from, to);
  }
  let module: object | undefined;
  const load = compileFunction(`"use strict";${source}`, ["instantiateNow"], { filename })(
    (code: () => Uint8Array, imports: { env: Exports }): object => {
      module ??= new WebAssembly.Module(code());
      const instance = new WebAssembly.Instance(module, imports);
      makeFiltersOptional(instance.exports, imports.env);
      return { module, instance };
    },
  );
  const silence = (): void => {};
  return () => load({ noInitialRun: true, print: silence, printErr: silence });
}
