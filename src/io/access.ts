import * as fs from "node:fs";

/** Who may use a file. */
export interface Access {
  readonly file: string;
  readonly stats: fs.Stats;
}

function attempt(change: () => void): void {
  try {
    change();
  } catch {
    // Only root may give a file away, and some file systems have no owners or modes.
  }
}

/**
 * In the mode of a file with a POSIX ACL, the group's bits are the most that any entry grants. Copied without the ACL,
 * they would go to the whole group. Where they grant no more than everyone has, that gives nobody anything.
 */
function mayHideAcl({ mode }: fs.Stats): boolean {
  return process.platform === "linux" && ((mode >> 3) & ~mode & 0o7) !== 0;
}

/** Node can neither read nor write an ACL, but GNU cp can. That takes a process, so it runs only where it matters. */
export async function copyAcl({ file, stats }: Access, empty: string): Promise<void> {
  if (!mayHideAcl(stats)) return;
  try {
    const { spawn } = await import("node:child_process");
    const copy = spawn("/bin/cp", ["--attributes-only", "--preserve=mode", "--", file, empty], { stdio: "ignore" });
    await new Promise((done) => copy.on("error", done).on("exit", done));
  } catch {
    // The program may not start processes.
  }
  attempt(() => fs.chmodSync(empty, (stats.mode & 0o777) | 0o600));
}

/** Before a new file is filled. It stays ours to write. */
export async function prepareAccess(access: Access, descriptor: number, empty: string): Promise<void> {
  attempt(() => fs.fchownSync(descriptor, -1, access.stats.gid));
  await copyAcl(access, empty);
}

/** Once it is filled. */
export function finishAccess({ stats }: Access, descriptor: number): void {
  attempt(() => fs.fchownSync(descriptor, stats.uid, -1));
  attempt(() => fs.fchmodSync(descriptor, stats.mode & 0o7777));
}
