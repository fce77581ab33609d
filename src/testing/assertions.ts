import { DEFINITION } from "../base/marks.js";
import { isPlainObject } from "../base/objects.js";
import { forwardFindings } from "../check/forward.js";
import { Fuzzer, type FuzzSettings, isWaived } from "../check/fuzz.js";
import { heldNow } from "../check/sample.js";
import { checkStash, type StashOptions } from "../check/stash.js";
import { compareWithLock, editFindings, harmText, stubFindings } from "../history/audit.js";
import { classesIn, withNested } from "../history/classes.js";
import { currentSnapshot } from "../history/current-snapshot.js";
import { diff } from "../history/diff.js";
import { familyFindings } from "../history/family.js";
import { type Finding, finding, throwErrors } from "../history/findings.js";
import type { Lock } from "../history/lock.js";
import { requireLock } from "../history/lock-check.js";
import { readLock } from "../history/project-files.js";
import { type Change, changeText, harmsOldFiles } from "../history/rules.js";
import type { Snapshot } from "../history/snapshot.js";
import { lockedVersions } from "../history/snapshot.js";
import { type FilePath, toFile } from "../io/paths.js";
import { definitionOfClass, requireClass, type VersionedConstructor } from "../schema/definition.js";
import type { Schema } from "../schema/description.js";
import type { ClassOf } from "../schema/type.js";

/**
 * A class, or a list or module of classes. The classes that they can hold count too.
 *
 * @inline
 */
export type Classes = ClassOf<object> | readonly ClassOf<object>[] | Readonly<Record<string, unknown>>;

/** @inline */
export interface LockOptions {
  /** The lock file, or its parsed content. Default: `hashpin.lock.json` beside the nearest package.json. */
  readonly lock?: FilePath | object | undefined;
}

function lockOf({ lock }: LockOptions): Lock {
  if (isPlainObject(lock)) return requireLock(lock);
  return readLock(lock === undefined ? undefined : toFile(lock as FilePath));
}

function classesOf(given: Classes): VersionedConstructor[] {
  const found = Array.isArray(given) ? given.map(requireClass) : classesIn(given);
  // An assertion about no class could never fail.
  return withNested(found.length > 0 ? found : [requireClass(given)]);
}

function snapshotOf(given: ClassOf<object> | Schema): Snapshot {
  if (!isPlainObject(given) || !isPlainObject(given.fields)) return currentSnapshot(requireClass(given)[DEFINITION]);
  const schema = given as unknown as Schema;
  const layout = { ...schema, unknown: "preserve", skipDefaults: false } as const;
  return { name: schema.name, oldNames: [], layout, nested: () => undefined };
}

/** Throws a `HistoryError` unless the classes are as the lock has them, down to enum members and constraints. */
export function assertSchemasUnchanged(classes: Classes, options: LockOptions = {}): void {
  const lock = lockOf(options);
  const findings = classesOf(classes).flatMap(({ [DEFINITION]: definition }) =>
    Object.values(compareWithLock(lock, definition, currentSnapshot(definition))).flat(),
  );
  throwErrors([...editFindings(lock), ...findings]);
}

/**
 * The differences between two classes, each judged as if no step ran between them. A class's `schema` can stand in for
 * it, but says nothing of its options or of the fields of nested classes.
 */
export function diffSchemas(before: ClassOf<object> | Schema, after: ClassOf<object> | Schema): Change[] {
  // Programs match on these paths, which have always had `[]` for the values of a dict too.
  const spelled = (path: string): string => path.replace(/("(?:[^"\\]|\\.)*")|\.\*/g, (_, quoted) => quoted ?? "[]");
  const changes = diff(snapshotOf(before), snapshotOf(after), { deep: true });
  return changes.map((found) => ({ ...found, path: spelled(found.path) }));
}

/** The findings about one pair of classes and, through them, about each pair of nested classes. */
function pairFindings(
  old: Snapshot,
  Class: VersionedConstructor | undefined,
  now: Snapshot,
  options: FuzzSettings & { forward?: boolean },
): Finding[] {
  const { version } = old.layout;
  const definition = Class?.[DEFINITION];
  const findings = Class && options.forward ? forwardFindings(Class, [old], now, options) : [];
  if (version > now.layout.version || version < (definition?.oldestVersion ?? 0)) {
    const message = `version ${now.layout.version} does not read files of version ${version}`;
    return [
      finding("version-unreadable", now.name, message, "Pass the old class first, and keep its steps.", { version }),
    ];
  }
  const stepped = definition && version < definition.version;
  for (const found of diff(old, now)) {
    if (harmsOldFiles(found) && !(stepped && !/^(?:class-renamed|subclass-removed)$/.test(found.rule)))
      findings.push(
        finding(
          found.rule,
          now.name,
          `${harmText(found, version)}.`,
          "Raise the version and add a step, or undo the change.",
          { version },
        ),
      );
    else if (!Class && options.forward && found.forward === "breaking")
      findings.push(
        finding("forward-breaking", now.name, changeText(found), "Update every reader first.", { version }),
      );
  }
  return stepped
    ? [...findings, ...stubFindings(definition), ...new Fuzzer(heldNow, options).findings(definition, [old], now)]
    : findings;
}

/**
 * Throws a `HistoryError` unless `after` loads every file of `before` with nothing lost: through its steps, if its
 * version is higher. With `forward`, `before` must also load the files of `after`.
 */
export function assertCompatible(
  before: ClassOf<object> | Schema,
  after: ClassOf<object> | Schema,
  options: FuzzSettings & { readonly forward?: boolean } = {},
): void {
  const [olds, news] = [before, after].map((given) => (definitionOfClass(given) ? classesOf(given as Classes) : []));
  const Root = definitionOfClass(after) && requireClass(after);
  const findings = pairFindings(snapshotOf(before), Root, snapshotOf(after), options);
  for (const Class of news.filter((one) => one[DEFINITION] !== Root?.[DEFINITION])) {
    const { name, oldNames } = Class[DEFINITION];
    const Old = olds.find((one) => [name, ...oldNames].includes(one[DEFINITION].name));
    if (Old)
      findings.push(
        ...pairFindings(currentSnapshot(Old[DEFINITION]), Class, currentSnapshot(Class[DEFINITION]), options),
      );
  }
  throwErrors(findings);
}

/**
 * Generates documents of every locked version and migrates them. Throws a `HistoryError`, with a minimal input, for a
 * step that throws, yields invalid data or leaves a field behind. Returns warnings about what it could not test.
 */
export function fuzzMigrations(classes: Classes, options: LockOptions & FuzzSettings = {}): Finding[] {
  const lock = lockOf(options);
  const fuzzer = new Fuzzer(lock, options);
  const findings = classesOf(classes).flatMap(({ [DEFINITION]: definition }) => {
    const current = currentSnapshot(definition);
    const versions = lockedVersions(lock, definition);
    const { harm, drift } = compareWithLock(lock, definition, current);
    if (versions.length === 0) return drift;
    const lacked = familyFindings(lock, definition).filter((found) => !isWaived(found, options.waive));
    return [...harm, ...lacked, ...stubFindings(definition), ...fuzzer.findings(definition, versions, current)];
  });
  return throwErrors(findings);
}

/** Rejects with a `HistoryError` unless every stashed file of the classes loads with nothing lost. Resolves to their number. */
export async function assertStashLoads(classes: Classes, options: StashOptions = {}): Promise<number> {
  const results = [];
  for (const Class of classesOf(classes)) results.push(await checkStash(Class, options));
  throwErrors(results.flatMap(({ findings }) => findings));
  return results.reduce((total, { files }) => total + files, 0);
}
