import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli.js");

/** Runs Node in a child process and returns `{ status, stdout, stderr }`. */
export function node(args, options = {}) {
  return spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8", maxBuffer: 2 ** 28, ...options });
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** Makes a project in which `hashpin` and the named packages resolve to those of this checkout. */
export function linkedProject(folder, files = {}, packages = []) {
  writeFiles(folder, { "package.json": '{ "name": "consumer", "type": "module" }\n', ...files });
  for (const name of ["hashpin", ...packages]) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === "hashpin" ? ROOT : join(ROOT, "node_modules", name), link, "junction");
  }
  return folder;
}

export function npm(args, cwd) {
  // The settings of the npm that runs the tests, such as its project folder, must not reach this one.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(?:registry|cache|userconfig)$)/.test(name)),
  );
  return execFileSync("npm", args, { cwd, env, encoding: "utf8", stdio: "pipe" });
}

/** Makes a project that has really installed the packed build. */
export function installedProject(folder, files = {}) {
  // From a copy without `prepare`, which would rebuild dist/ under the other tests.
  const staged = `${folder}.package`;
  const { scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  writeFiles(staged, { "package.json": JSON.stringify(manifest) });
  for (const part of manifest.files) cpSync(join(ROOT, part), join(staged, part), { recursive: true });
  const tarball = join(staged, npm(["pack", "--silent"], staged).trim());
  writeFiles(folder, { "package.json": '{ "name": "consumer", "type": "module" }\n', ...files });
  npm(["install", "--prefer-offline", "--no-audit", "--no-fund", tarball], folder);
  return folder;
}
