import { BackendError, HashpinError, inFile, messageOf } from "./errors.js";

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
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
