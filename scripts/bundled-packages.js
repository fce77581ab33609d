// The packages whose code is in the build.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** By the chunk that holds them. Each fails in some toolchain as a dependency: see docs/architecture.md. */
export const BUNDLED = {
  "core-libraries": ["fastest-levenshtein", "fflate"],
  "noble-hashes": ["@noble/hashes"],
  h5wasm: ["h5wasm", "h5wasm-plugins"],
  msgpackr: ["msgpackr"],
  yaml: ["yaml"],
  "proper-lockfile": ["proper-lockfile", "graceful-fs", "retry", "signal-exit"],
};

const PACKAGE = /^[^\0].*node_modules\/((?:@[^/]+\/)?[^/]+)/;
const packageOf = (id) => PACKAGE.exec(id.replaceAll("\\", "/")) ?? [];

export const packageChunks = Object.entries(BUNDLED).map(([name, packages]) => ({
  name: `packages/${name}`,
  test: (id) => packages.includes(packageOf(id)[1]),
}));

function notice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) => /^(?:licen[cs]e|copying)/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file, so its code cannot be shipped.`);
  return [`${name} ${version}`, ...files.map((file) => readFileSync(join(folder, file), "utf8").trim())].join("\n\n");
}

/** A build plugin that ships their licences, and drops their source maps, whose sources are not shipped. */
export const bundledPackages = {
  name: "bundled-packages",
  generateBundle(_, bundle) {
    const folders = new Set([...this.getModuleIds()].flatMap((id) => packageOf(id)[0] ?? []));
    const source = [...folders]
      .sort()
      .map(notice)
      .join(`\n\n${"-".repeat(80)}\n\n`);
    this.emitFile({ type: "asset", fileName: "LICENCES.txt", source });
    for (const [name, file] of Object.entries(bundle).filter(([name]) => name.startsWith("chunks/packages/"))) {
      if (file.type === "chunk") file.code = file.code.slice(0, file.code.lastIndexOf("//# sourceMappingURL="));
      else delete bundle[name];
    }
  },
};
