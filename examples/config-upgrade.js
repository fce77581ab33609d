// A settings file from last year's release is upgraded on first read. Its comments stay, and so does a backup.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { migration, t, Versioned } from "hashpin";
import { configFile } from "hashpin/config";

class Settings extends Versioned({
  name: "Settings",
  version: 2,
  fields: {
    theme: t.enum("Theme", ["light", "dark"]).default("light"),
    timeoutMs: t.int().min(1).default(5000),
    launches: t.int().default(0),
  },
  // The first release wrote no envelope.
  unversioned: 1,
  migrations: {
    1: migration()
      .rename("colours", "theme")
      .rename("timeout", "timeoutMs")
      .convert("timeoutMs", (seconds) => seconds * 1000),
  },
}) {}

// A real program would use a path such as "~/.config/viewer/settings.yaml".
const folder = mkdtempSync(join(tmpdir(), "viewer-"));
const settings = configFile(Settings, join(folder, "settings.yaml"));
writeFileSync(settings.path, "# Easier on the eyes\ncolours: dark\n\ntimeout: 30   # the VPN is slow\n");

const { theme, timeoutMs } = await settings.read();
console.log(`Starting with the ${theme} theme and a timeout of ${timeoutMs} ms.`);
await settings.update((current) => {
  current.launches++;
});

console.log(readFileSync(settings.path, "utf8"));
console.log("Files:", readdirSync(folder).join(", "));
rmSync(folder, { recursive: true });
