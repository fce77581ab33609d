import { checkChain } from "../schema/chain.js";
import type { Definition } from "../schema/definition.js";
import { diff, subclassChanges } from "./diff.js";
import { envelopeChanges } from "./diff-envelope.js";
import { command, type Finding, finding } from "./findings.js";
import { checksumOf, findLocked, type Lock, type LockedClass, latestOf, lockedName, sortedJson } from "./lock.js";
import { type Change, changeText, harmsOldFiles } from "./rules.js";
import { lockedSnapshot, type Snapshot } from "./snapshot.js";
import { codeIn, operationText, STUB_MARK } from "./step-text.js";

const ACCEPT = `Run ${command("accept")} and commit the lock.`;
const force = (name: string): string => `If no such file matters, run ${command("accept --force", name)}.`;

export function pinFindings({ name, pinned, hash }: Definition): Finding[] {
  if (pinned === hash) return [];
  if (pinned === undefined)
    return [
      finding("pin-missing", name, "has no pin", `Run ${command("accept")}, or set hash: "${hash}".`, {
        severity: "warning",
      }),
    ];
  const remedy = `Run ${command("bump", name)} if old files need converting, or else ${command("accept")}.`;
  return [finding("pin-mismatch", name, `fields changed: pinned ${pinned}, now ${hash}`, remedy)];
}

/** Gaps and other faults of a chain, for which the class would refuse to be defined. */
export function chainFindings({ name, steps, oldestVersion, version, fields }: Definition): Finding[] {
  const problems: string[] = [];
  checkChain(steps, oldestVersion, version, fields, problems);
  return problems.map((problem) => {
    const [message, ...remedy] = problem.split(/\. (?=[A-Z])/);
    return message.includes(`no step from version ${version - 1} `)
      ? finding("step-missing", name, message, `Run ${command("bump", name)} to have it written, or add it by hand.`)
      : finding(message.includes("has no step") ? "step-missing" : "step-misplaced", name, message, remedy.join(". "));
  });
}

export function downgradeStubFindings({ name, downgrades }: Definition): Finding[] {
  return downgrades.flatMap(({ from, to, step }) =>
    step
      .filter((operation) => codeIn(operation).includes(STUB_MARK))
      .map((operation) => {
        const message = `the downgrade from version ${from} to ${to} still has a stub: ${operationText(operation)}`;
        return finding("step-stub", name, message, `Fill in the function marked ${STUB_MARK}.`, { version: to });
      }),
  );
}

export function stubFindings({ name, steps }: Definition): Finding[] {
  return [...steps].flatMap(([from, step]) =>
    step
      .filter((operation) => codeIn(operation).includes(STUB_MARK))
      .map((operation) => {
        const message = `the step from version ${from} still has a stub: ${operationText(operation)}`;
        return finding("step-stub", name, message, `Fill in the function marked ${STUB_MARK}.`, { version: from });
      }),
  );
}

/** Entries that are not as hashpin wrote them. */
export function editFindings({ classes }: Lock): Finding[] {
  return Object.entries(classes).flatMap(([name, { versions }]) =>
    versions.flatMap((entry, index) => {
      const { version } = entry;
      const previous = versions[index - 1];
      if (entry.checksum === checksumOf(entry, previous)) return [];
      const remedy = "Files of a locked version cannot change. Restore the lock from version control.";
      return version > (previous?.version ?? 0) + 1
        ? finding(
            "history-gap",
            name,
            `the lock has lost version ${version - 1}, or version ${version} was edited`,
            remedy,
          )
        : finding("history-edited", name, `version ${version} was edited in the lock`, remedy, { version });
    }),
  );
}

/** Locked classes that none of these classes continues. */
export function removalFindings(lock: Lock, definitions: readonly Definition[]): Finding[] {
  const kept = definitions.map(({ name, oldNames }) => lockedName(lock, name, ...oldNames));
  return Object.keys(lock.classes)
    .filter((name) => !kept.includes(name))
    .map((name) => {
      const remedy = `If it was renamed, give the class oldNames: [${JSON.stringify(name)}]. ${force(name)}`;
      return finding("class-removed", name, "is in the lock but not in the source, so its files do not load", remedy);
    });
}

/** Findings about files that stop loading whatever the version is. */
function supportFindings(definition: Definition, key: string, locked: LockedClass): Finding[] {
  const { name, oldNames, oldestVersion, envelope, unversioned } = definition;
  const findings = [key, ...(locked.oldNames ?? [])]
    .filter((old) => old !== name && !oldNames.includes(old))
    .map((old) =>
      finding(
        "old-name-removed",
        name,
        `files stored as ${old} no longer load`,
        `Put ${JSON.stringify(old)} back in oldNames. ${force(name)}`,
      ),
    );
  if (envelope !== false && unversioned === undefined && oldestVersion <= 1 && locked.versions[0].envelope === false) {
    const message = "files of version 1 have no version key, so later versions cannot load them";
    findings.push(finding("envelope-changed", name, message, `Add unversioned: 1. ${force(name)}`));
  }
  if (oldestVersion > locked.oldestVersion) {
    const message = `oldestVersion rose from ${locked.oldestVersion} to ${oldestVersion}, so older files no longer load`;
    findings.push(finding("oldest-version-raised", name, message, `Lower it and keep the steps. ${force(name)}`));
  }
  return findings;
}

/** What a change does to the files of a version, in a sentence. */
export function harmText(found: Change, version: number): string {
  const effect = found.backward === "breaking" ? "may not load" : "would lose or change a value";
  return `${changeText(found)}. Files of version ${version} ${effect}`;
}

/** Whether a class with no envelope is part of another, which then answers for its changes. */
function isHeld(lock: Lock, { name, envelope }: Definition): boolean {
  const holds = (holder: string, held: string): boolean =>
    Object.hasOwn(lockedSnapshot(lock, holder)?.layout.nested ?? {}, held);
  const answers = (other: string): boolean =>
    lockedSnapshot(lock, other)?.layout.envelope !== false || !holds(name, other);
  return envelope === false && Object.keys(lock.classes).some((other) => holds(other, name) && answers(other));
}

function remedyFor({ name, envelope }: Definition, { rule }: Change): string {
  if (rule === "subclass-removed") return "Register the subclass again.";
  if (rule === "envelope-changed") return "Put the envelope back.";
  const bump = `${command("bump", name)} to add a version and a migration.`;
  return envelope === false
    ? `Give it envelope: { key: "version" } and unversioned: 1, then run ${bump}`
    : `Run ${bump}`;
}

function harmFinding(definition: Definition, version: number, found: Change): Finding {
  const { name } = definition;
  const remedy = `${remedyFor(definition, found)} ${force(name)}`;
  return finding(found.rule, name, `${harmText(found, version)}.`, remedy, { version, path: found.path || undefined });
}

/** How a class differs from its history: what old files would not survive, and what the lock has yet to learn. */
export function compareWithLock(
  lock: Lock,
  definition: Definition,
  current: Snapshot,
): { harm: Finding[]; drift: Finding[] } {
  const { name, oldNames, version, oldestVersion } = definition;
  const drifted = (message: string): Finding => finding("lock-outdated", name, message, ACCEPT);
  const locked = findLocked(lock, name, ...oldNames);
  if (!locked) return { harm: [], drift: [drifted("is not in the lock")] };
  const before = lockedSnapshot(lock, lockedName(lock, name, ...oldNames) as string) as Snapshot;
  const latest = latestOf(locked);
  const harm = supportFindings(definition, before.name, locked);
  if (version < latest.version) {
    const message = `has version ${version}, but the lock has reached ${latest.version}, whose files would not load`;
    return {
      harm: [...harm, finding("version-lowered", name, message, `Restore the version. ${force(name)}`)],
      drift: [],
    };
  }
  if (latest.draft && version === latest.version) {
    return { harm, drift: diff(before, current).length > 0 ? [drifted("has changed since it was scaffolded")] : [] };
  }
  // No step of this class can stand in for a subclass.
  const changes =
    version > latest.version
      ? [...subclassChanges("", before, current), ...envelopeChanges("", before.layout, current.layout)]
      : diff(before, current);
  const harmful = changes.filter(harmsOldFiles);
  const isAnswered = harmful.length > 0 && isHeld(lock, definition);
  if (isAnswered) return { harm, drift: [drifted("has changed, which is a change to the classes that hold it")] };
  harm.push(...harmful.map((found) => harmFinding(definition, latest.version, found)));
  if (version > latest.version) return { harm, drift: [drifted(`version ${version} is not in the lock`)] };
  const drift = changes
    .filter((found) => !harmsOldFiles(found))
    .map((found) => drifted(`${changeText(found)} (${found.rule}). Old files still load.`));
  if (changes.length + harm.length > 0) return { harm, drift };
  const held = Object.entries(current.layout.nested ?? {});
  const moved = held.filter(
    ([other, [at]]) => before.nested(other)?.layout.version !== at || !Object.hasOwn(latest.nested ?? {}, other),
  );
  if (latest.fingerprint !== current.layout.fingerprint || moved.length > 0) {
    const changed = held.filter(
      ([other]) => before.nested(other)?.layout.fingerprint !== current.nested(other)?.layout.fingerprint,
    );
    const names = [...new Set([...moved, ...changed].map(([other]) => other))].filter((other) => other !== name);
    drift.push(
      drifted(names.length > 0 ? `holds ${names.join(", ")}, which changed` : "its fingerprint is not the locked one"),
    );
  } else if (
    oldestVersion !== locked.oldestVersion ||
    sortedJson(oldNames.toSorted()) !== sortedJson(locked.oldNames ?? [])
  ) {
    drift.push(drifted("oldestVersion or oldNames changed. Old files still load."));
  }
  return { harm, drift };
}
