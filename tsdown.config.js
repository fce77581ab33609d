import { builtinModules } from "node:module";
import { relative } from "node:path";
import { esmExternalRequirePlugin } from "rolldown/plugins";
import { defineConfig } from "tsdown";
import { BUNDLED, bundledPackages, packageChunks } from "./scripts/bundled-packages.js";
import { h5wasmLoader } from "./scripts/h5wasm-loader.js";
import { underJest } from "./scripts/under-jest.js";

const ENTRIES = {
  index: "src/index.ts",
  browser: "src/browser.ts",
  backend: "src/backend/index.ts",
  json: "backends/json/index.ts",
  "json-browser": "backends/json/plain.ts",
  yaml: "backends/yaml/index.ts",
  msgpack: "backends/msgpack/index.ts",
  toml: "backends/toml/index.ts",
  hdf5: "src/recording/index.ts",
  "hdf5-browser": "backends/hdf5/browser.ts",
  config: "src/config/index.ts",
  stream: "src/stream/index.ts",
  testing: "src/testing/index.ts",
  export: "src/export/index.ts",
  "class-transformer": "src/adapters/class-transformer/index.ts",
  yjs: "src/adapters/yjs/index.ts",
  compiled: "src/codec/compiled/index.ts",
  platform: "src/base/platform/node.ts",
  "platform-browser": "src/base/platform/browser.ts",
};
const COMMAND = { cli: "src/cli/main.ts", "cli-worker": "src/cli/data/worker.ts" };

const chunk = (name, pattern) => ({ name, test: (id) => pattern.test(relative(".", id).replaceAll("\\", "/")) });
/** What nearly every program needs is in two chunks, because Node takes a millisecond for each module it imports. */
const CHUNKS = [
  chunk("require", /^src\/base\/platform\/run-time-require/),
  chunk("core", /^backends\/traits|^src\/(?:base|array|schema|tree|backend|migrate|codec)\/(?!platform|.*index)/),
  chunk("files", /^src\/io\/(?:built-ins|load|save|migrations-from)/),
];
const NODE_MODULES = [/^node:/, ...builtinModules];

function build(format, extension, entry, plugins) {
  return {
    format,
    entry,
    platform: format === "cjs" ? "node" : "neutral",
    target: "es2023",
    sourcemap: true,
    dts: false,
    report: false,
    logLevel: "warn",
    failOnWarn: true,
    outExtensions: () => ({ js: extension }),
    deps: { neverBundle: ["#platform"], onlyBundle: Object.values(BUNDLED).flat() },
    plugins: [h5wasmLoader, bundledPackages, ...plugins],
    inputOptions: {
      resolve: { mainFields: ["module", "main"], conditionNames: ["@hashpin/source", "import", "default"] },
      checks: { pluginTimings: false },
    },
    outputOptions: {
      chunkFileNames: `chunks/[name]${extension}`,
      sourcemapExcludeSources: true,
      dynamicImportInCjs: true,
      minifyInternalExports: false,
      codeSplitting: { groups: [...packageChunks, ...CHUNKS] },
    },
  };
}

export default defineConfig([
  build("esm", ".js", { ...ENTRIES, ...COMMAND }, [esmExternalRequirePlugin({ external: NODE_MODULES })]),
  build("cjs", ".cjs", ENTRIES, [underJest({ browser: "index", "hdf5-browser": "hdf5" })]),
]);
