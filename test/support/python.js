import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";

// Debian's packages of h5py, PyYAML and msgpack belong to its own Python, which need not be the first on PATH.
const PYTHON = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

/** Runs a Python program with arguments and returns what it prints. A failed assertion throws. */
export function python(source, ...args) {
  return execFileSync(PYTHON, ["-c", source, ...args], { encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 });
}

/** Runs `task` once a program has printed something. The program then sees the end of its input, and must end. */
export async function whilePythonWaits(sourceAndArgs, task) {
  const child = spawn(PYTHON, ["-c", ...sourceAndArgs], { stdio: ["pipe", "pipe", "inherit"] });
  const closed = once(child, "close");
  try {
    await Promise.race([once(child.stdout, "data"), closed]);
    await task();
  } finally {
    child.stdin.end();
    await closed;
  }
}
