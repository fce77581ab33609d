// Importing h5wasm makes one shared instance, asynchronously. hashpin needs instances of its own, at once: `decode` is
// synchronous, an instance that a damaged file has crashed must be replaced, and a recording must not share that fate.
import load from "h5wasm/synchronous";
import { BackendError } from "hashpin/backend";
import { Connector, type FunctionTable } from "./connector.js";
import type { Library, Runtime } from "./library.js";

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

interface Exports {
  __indirect_function_table?: FunctionTable;
  H5Pmodify_filter(list: bigint, filter: number, flags: number, count: number, settings: number): number;
}

const OPTIONAL = 1;
/** An instance's memory never shrinks, so one that has grown past this is not kept. */
const LARGEST_KEPT_BYTES = 2 ** 27;
/** One to write a file while the other reads its arrays. */
const MOST_KEPT = 2;

/**
 * h5wasm makes every filter mandatory, but lzf and blosc fail on a chunk that they cannot shrink, and count on being
 * optional so that it is stored as it is. Both pass their flags through this function when a dataset is created.
 */
function makeFiltersOptional(exports: Exports, forPlugins: Exports): void {
  forPlugins.H5Pmodify_filter = (list, filter, flags, count, settings) =>
    exports.H5Pmodify_filter(list, filter, flags | OPTIONAL, count, settings);
}

function cannotRun(reason: string, cause?: unknown): BackendError {
  return new BackendError(`HDF5 cannot run here: ${reason} MessagePack stores arrays without WebAssembly.`, { cause });
}

let module: object | undefined;

function instantiate(
  code: () => Uint8Array,
  imports: { env: Exports },
): { module: object; instance: { exports: Exports } } {
  try {
    module ??= new WebAssembly.Module(code());
  } catch (cause) {
    throw cannotRun(
      "this platform forbids compiling WebAssembly from bytes, as Cloudflare's workerd does. On a page, add 'wasm-unsafe-eval' to script-src in its Content Security Policy.",
      cause,
    );
  }
  const instance = new WebAssembly.Instance(module, imports);
  makeFiltersOptional(instance.exports, imports.env);
  return { module, instance };
}

function create(): Library {
  if (typeof WebAssembly === "undefined") throw cannotRun("this JavaScript engine has no WebAssembly.");
  const silence = (): void => {};
  let table: FunctionTable | undefined;
  const library = load({ noInitialRun: true, print: silence, printErr: silence }, (code, imports: { env: Exports }) => {
    const made = instantiate(code, imports);
    table = made.instance.exports.__indirect_function_table ?? imports.env.__indirect_function_table;
    return made;
  }) as Library;
  library.connector = new Connector(library, table as FunctionTable);
  return library;
}

const idle: Library[] = [];

/** Lends instances of the library, and makes the first only when it is asked for. */
export const instances: Pick<Runtime, "acquire" | "release"> = {
  acquire(): Library {
    const library = idle.pop() ?? create();
    library.activate_throwing_error_handler();
    return library;
  },
  release(library, intact): void {
    if (intact && library.HEAPU8.length <= LARGEST_KEPT_BYTES && idle.length < MOST_KEPT) idle.push(library);
  },
};
