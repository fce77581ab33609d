import { fileURLToPath } from "node:url";
import { isUrl } from "../base/brands.js";
import { BackendError } from "../base/errors.js";
import { show } from "../base/show.js";

/** @inline */
export type FilePath = string | URL;

export function toFile(path: FilePath): string {
  try {
    if (isUrl(path) || (typeof path === "string" && path.startsWith("file://"))) return fileURLToPath(String(path));
  } catch (cause) {
    throw new BackendError(`expected a file URL, found ${show(String(path))}`, { cause });
  }
  if (typeof path === "string" && path !== "") return path;
  throw new BackendError(`expected a path or a file URL, found ${show(path)}`);
}
