import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function chromiumPath() {
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!path) throw new Error("found no Chromium on PATH. Install it, or set CHROMIUM to its path.");
  return path;
}
