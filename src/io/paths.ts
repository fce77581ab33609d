import { fileURLToPath } from "node:url";
import { BackendError, HashpinError, inFile, messageOf } from "../errors.js";
import { isUrl } from "../schema/brands.js";
import { show } from "../schema/show.js";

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

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

const REASONS: Record<string, string> = {
  EACCES: "permission is denied. Check the permissions of the file and its folder",
  EISDIR: "it is a folder. Give the path of a file",
  ENOSPC: "the disk is full. Free some space",
  EROFS: "the file system is read-only. Choose another place",
};

/** A failure of the file system as a `BackendError`. The system's own error is its `cause`. */
export function fileError(error: unknown, doing: "read" | "write", file: string): unknown {
  if (error instanceof HashpinError) return inFile(error, file);
  const code = codeOf(error) ?? "";
  const missing =
    doing === "read" ? "there is no such file. Check the path" : "its folder does not exist. Create the folder first";
  const reason = code === "ENOENT" ? missing : REASONS[code];
  return new BackendError(`cannot ${doing} the file: ${reason ? `${reason} (${code}).` : messageOf(error)}`, {
    file,
    cause: error,
  });
}
