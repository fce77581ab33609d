// A build plugin for the two modules that backends/hdf5/packaged.d.ts declares.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

const LOADER = resolve("node_modules/h5wasm/dist/esm/hdf5_util.js");
const LZF = resolve("node_modules/h5wasm-plugins/plugins/libH5Zlzf.so");
const FILES = { "h5wasm/synchronous": LOADER, "h5wasm-plugins/lzf": LZF };

const ARGUMENT_LISTS = "var argsWired=new Array(expectedArgCount);var invokerFuncArgs=[];var destructors=[];";

/** h5wasm's loader with its two awaits taken out, and safe to re-enter. package.json pins the release that this fits. */
const EDITS = [
  ["async function Module(moduleArg={})", "function Module(moduleArg,instantiateNow)"],
  ["async function createWasm(", "function createWasm("],
  ["await (createWasm())", "createWasm()"],
  ["wasmBinaryFile??=findWasmBinary();", ""],
  ["await instantiateAsync(wasmBinary,wasmBinaryFile,info)", "instantiateNow(findWasmBinary,info)"],
  ["import.meta.url", '""'],
  // A bound function keeps its arguments in one list for all its calls. `connector.ts` lets it be called from within
  // itself, and the outer call would then free the inner one's texts a second time.
  [`${ARGUMENT_LISTS}var invokerFn=function(...args){`, `var invokerFn=function(...args){${ARGUMENT_LISTS}`],
];

function synchronousLoader() {
  return EDITS.reduce(
    (source, [from, to]) => {
      if (!source.includes(from)) throw new Error(`h5wasm's loader no longer has "${from}". Fit the edits to it.`);
      return source.replace(from, to);
    },
    readFileSync(LOADER, "utf8"),
  );
}

export const h5wasmLoader = {
  name: "h5wasm-loader",
  resolveId: { order: "pre", filter: { id: /^h5wasm/ }, handler: (id) => FILES[id] },
  load: {
    filter: { id: /h5wasm/ },
    handler(id) {
      if (id === LZF) return { code: `export default [${[...readFileSync(LZF)]}];`, moduleType: "js" };
      return id === LOADER ? synchronousLoader() : undefined;
    },
  },
};
