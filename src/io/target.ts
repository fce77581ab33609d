import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { BackendError } from "../base/errors.js";
import { codeOf } from "../base/file-errors.js";

/** Where `/dev/stdout` and its kin lead: to an open file, which a rename would take away from those who write to it. */
const DESCRIPTOR = /^\/(?:dev|proc\/\d+(?:\/task\/\d+)?)\/fd\/(\d+)$/;

function realIfPresent(path: string): string | undefined {
  try {
    return fs.realpathSync.native(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
    return undefined;
  }
}

/** The file that a path leads to, even through a symlink whose target does not exist yet. It stops at a descriptor. */
export function realTarget(path: string): string {
  const real = realIfPresent(path);
  if (real === resolve(path)) return real;
  const folder = fs.realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  if (DESCRIPTOR.test(file)) return file;
  let link: string;
  try {
    link = fs.readlinkSync(file);
  } catch {
    return real ?? file;
  }
  const next = realTarget(resolve(folder, link));
  return DESCRIPTOR.test(next) ? next : (real ?? next);
}

/** 1 or 2, if the target is this process's standard output or error. */
export function standardStreamAt(target: string): number | undefined {
  const descriptor = Number(DESCRIPTOR.exec(target)?.[1]);
  return (descriptor === 1 || descriptor === 2) && realTarget(`/dev/fd/${descriptor}`) === target
    ? descriptor
    : undefined;
}

/** The state of the file that is about to be replaced. A rename would succeed even where a write would not. */
export function replaceable(target: string): fs.Stats | undefined {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  if (old && !old.isFile())
    throw new BackendError(
      `cannot write the file: it is ${old.isDirectory() ? "a folder" : "not a regular file"}. Give the path of a file.`,
    );
  if (DESCRIPTOR.test(target) && standardStreamAt(target) === undefined)
    throw new BackendError("cannot write the file: the path stands for an open descriptor. Give the file's own path.");
  if (old) fs.accessSync(target, fs.constants.W_OK);
  return old;
}

function mountPoints(): string[] {
  try {
    const unescaped = (text: string): string =>
      text.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
    const lines = fs.readFileSync("/proc/self/mountinfo", "utf8").trimEnd().split("\n");
    return lines.map((line) => unescaped(line.split(" ")[4]));
  } catch {
    // Only Linux has the list.
    return [];
  }
}

/** Nothing can be renamed over a mount point, and writing into it could leave half a file. */
export function refuseIfMounted(target: string, cause?: unknown): void {
  if (!mountPoints().includes(target)) return;
  throw new BackendError(
    "cannot write the file: it is mounted by itself, as a container's volume may be, so it cannot be replaced in one step. Mount its folder instead.",
    { cause },
  );
}
