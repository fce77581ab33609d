// Runs the main job from the packed tarball in the projects that people have: `node test/settings/run.js [names…]`.
// Each module in toolchains/ has settings that share one install, of the folder of the same name in projects/.
import { mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { npm, ROOT } from "../support/installed.js";
import { Project } from "./support/project.js";

const toolchains = await Promise.all(
  readdirSync(new URL("toolchains", import.meta.url)).map(async (file) => ({
    name: basename(file, ".js"),
    ...(await import(`./toolchains/${file}`)),
  })),
);

const known = toolchains.flatMap(({ settings }) => Object.keys(settings));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = chosen.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`No setting is called ${unknown.join(" or ")}. There are: ${known.join(", ")}.`);
  process.exit(2);
}

const workFolder = realpathSync(mkdtempSync(join(tmpdir(), "hashpin-settings-")));
const packed = npm(["pack", "--ignore-scripts", "--silent", "--pack-destination", workFolder], ROOT);
const tarball = join(workFolder, packed.trim());

async function prepared({ name, prepare }) {
  const project = new Project(name, workFolder, tarball);
  await prepare(project);
  return project;
}

let [passed, failed] = [0, 0];
for (const toolchain of toolchains) {
  let project;
  for (const [name, check] of Object.entries(toolchain.settings).filter(([name]) => chosen.includes(name))) {
    const start = performance.now();
    const line = (verdict) => `${verdict} ${name.padEnd(20)} ${((performance.now() - start) / 1000).toFixed(1)} s`;
    try {
      project ??= prepared(toolchain);
      await check(await project);
      console.log(line("ok  "));
      passed++;
    } catch (error) {
      console.log(`${line("FAIL")}\n${error.stack}\n`);
      failed++;
    }
  }
}

if (failed > 0) console.log(`The projects are kept in ${workFolder}`);
else rmSync(workFolder, { recursive: true });
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
