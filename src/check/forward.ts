import { messageOf } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { fromPlain, toPlain } from "../codec/plain.js";
import { withNested } from "../history/classes.js";
import { diff } from "../history/diff.js";
import { command, type Finding, finding } from "../history/findings.js";
import type { LockedVersion } from "../history/lock.js";
import { changeText } from "../history/rules.js";
import type { Snapshot } from "../history/snapshot.js";
import type { VersionedConstructor } from "../schema/definition.js";
import type { FuzzSettings } from "./fuzz.js";
import { oldReader } from "./old-reader.js";
import { sample } from "./sample.js";

/** The version of a class, and of each class that it can hold, in the code of an old version. */
function versionsOf(old: Snapshot, versions = new Map<string, number>()): Map<string, number> {
  versions.set(old.name, old.layout.version);
  for (const name of Object.keys(old.layout.nested ?? {})) {
    const held = old.nested(name);
    if (held && !versions.has(held.name)) versionsOf(held, versions);
  }
  return versions;
}

/** Writes samples as an old version, and reads them as its code would. */
function downgradeFindings(
  Class: VersionedConstructor,
  old: Snapshot,
  { seed = 1, runs = 20 }: FuzzSettings,
): Finding[] {
  const { name } = Class[DEFINITION];
  const { version } = old.layout;
  const Old = oldReader(old);
  const versions = versionsOf(old);
  const held = withNested([Class]).map((one) => one[DEFINITION]);
  const asVersion = Object.fromEntries(held.map((one) => [one.name, versions.get(one.name) ?? one.version]));
  let input: unknown;
  try {
    for (let run = 0; run < runs; run++) {
      input = undefined;
      const value = sample<object>(Class as never, { seed: seed + run });
      input = toPlain(value);
      fromPlain(Old as never, toPlain(value, { asVersion }), { onWarning: () => {} });
    }
    return [];
  } catch (error) {
    const message = `${input ? `the code of version ${version} cannot read what the downgrades write` : "the downgrades are not tested"}: ${messageOf(error)}`;
    return input
      ? [finding("downgrade-fails", name, message, "Make the downgrade handle this input.", { version, input })]
      : [finding("not-sampled", name, message, "Test them with real values.", { version, severity: "warning" })];
  }
}

/** Whether old code reads new files: that of this version, of the one before, and of each that a downgrade leads to. */
export function forwardFindings(
  Class: VersionedConstructor,
  versions: readonly Snapshot[],
  current: Snapshot,
  settings: FuzzSettings,
): Finding[] {
  const { name, version, downgrades, oldestVersion } = Class[DEFINITION];
  const previous = versions.findLast(({ layout }) => layout.version < version && layout.version >= oldestVersion);
  return versions.flatMap((old) => {
    const { version: at, widenings = [] } = old.layout as LockedVersion;
    const breaks = diff(old, current).filter(
      ({ forward, rule }) => forward === "breaking" && rule !== "nested-version-changed",
    );
    if (at === version) {
      const remedy = `Update every reader before new files reach it, then run ${command("accept --readers-updated", name)}.`;
      return [...new Set([...widenings, ...breaks.map(changeText)])].map((text) =>
        finding("forward-breaking", name, `${text}. Code from before this change may not read new files.`, remedy, {
          version,
        }),
      );
    }
    if (downgrades.some(({ to }) => to === at)) return downgradeFindings(Class, old, settings);
    if (old !== previous) return [];
    const todo = breaks.length > 0 ? ` Its step must undo: ${breaks.map(changeText).join("; ")}.` : "";
    const remedy = `Add downgrades: [{ from: ${version}, to: ${at}, step }], and save with asVersion for that code.${todo}`;
    return [
      finding("downgrade-missing", name, `the code of version ${at} refuses files of version ${version}`, remedy, {
        version: at,
      }),
    ];
  });
}
