import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, cpSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { transformSync } from "esbuild";
import { writeFiles } from "../../support/installed.js";
import { ENVIRONMENT } from "./environment.js";

const JOB = new URL("../job/", import.meta.url);
const TIMEOUT = 300_000;

/** A user's project: a copy of `projects/<name>`, with the job in `job/`. */
export class Project {
  #commands = 0;

  constructor(name, workFolder, tarball) {
    this.folder = join(workFolder, name);
    this.tarball = tarball;
    cpSync(new URL(`../projects/${name}`, import.meta.url), this.folder, { recursive: true });
  }

  /** Writes the job into `folder`, as `ts`, `esm` or `cjs`. */
  addJob(format, folder = "job") {
    const files = readdirSync(JOB).map((name) => {
      const source = readFileSync(new URL(name, JOB), "utf8");
      // Jest's resolver does not take `.js` for a TypeScript file, and CommonJS needs no extension.
      if (format === "ts") return [name, source.replaceAll('.js";', '";')];
      return [name.replace(/\.ts$/, ".js"), transformSync(source, { loader: "ts", format, target: "es2022" }).code];
    });
    writeFiles(this.path(folder), Object.fromEntries(files));
  }

  /** Installs the tarball, and the tools that the project's package.json pins. */
  install(...more) {
    return this.run("npm", ["install", "--prefer-offline", this.tarball, ...more]);
  }

  path(...parts) {
    return join(this.folder, ...parts);
  }

  bin(name) {
    return this.path("node_modules/.bin", name);
  }

  node(...args) {
    return this.run(process.execPath, args);
  }

  /** Gives the output of a command, and throws it unless the command exits with 0. */
  async run(command, args, options) {
    const { ended, output } = this.#start(command, args, options);
    const [code, signal] = await ended;
    if (code !== 0) throw new Error(`${[command, ...args].join(" ")} ended with ${code ?? signal}:\n${output()}`);
    return output();
  }

  /** Starts a server, and calls `use` with the match once its output matches `ready`. */
  async serve(command, args, ready, use) {
    const { child, ended, output } = this.#start(command, args);
    try {
      while (!ready.test(output())) {
        if (await Promise.race([ended, sleep(100)])) throw new Error(`${command} ended before it was ready`);
      }
      return await use(ready.exec(output()));
    } catch (error) {
      throw new Error(`${error.message}\nThe server wrote:\n${output()}`);
    } finally {
      child.kill("SIGTERM");
      await ended;
    }
  }

  #start(command, args, { env, cwd = "" } = {}) {
    // A file, because Node under Wine cannot write to a pipe.
    const log = `${this.folder}.${++this.#commands}.log`;
    const file = openSync(log, "a");
    const child = spawn(command, args, {
      cwd: this.path(cwd),
      env: { ...ENVIRONMENT, ...env },
      stdio: ["ignore", file, file],
      timeout: TIMEOUT,
      killSignal: "SIGKILL",
    });
    closeSync(file);
    return { child, ended: once(child, "exit"), output: () => readFileSync(log, "utf8") };
  }
}
