import fc from "fast-check";
import { type Dict, getOwn } from "../base/objects.js";
import { chainFindings, stubFindings } from "../history/audit.js";
import { alternativesIn, typesIn } from "../history/descriptions.js";
import { diff } from "../history/diff.js";
import { dependsOnDefault, holdsInstance } from "../history/diff-fields.js";
import { type Finding, finding, isError } from "../history/findings.js";
import { laterFields } from "../history/later-fields.js";
import { parseFor, placesIn } from "../history/layout-paths.js";
import { findLocked, type Lock, lockedName } from "../history/lock.js";
import { harmsOldFiles } from "../history/rules.js";
import { lockedSnapshot, type Snapshot } from "../history/snapshot.js";
import { stepFindings } from "../history/step-audit.js";
import { fieldsTouched, stepsFrom } from "../history/step-text.js";
import { storedJson } from "../history/stored-json.js";
import { type FieldPath, parseFieldPath, type Segment, samePath, VALUES, withoutMarks } from "../migrate/field-path.js";
import type { Definition } from "../schema/definition.js";
import { DocumentSamples } from "./document-samples.js";
import { followValues } from "./follow.js";
import { changedAt } from "./sample-paths.js";
import { type Fault, Trial } from "./trial.js";

/** @inline */
export interface FuzzSettings {
  /** The same seed gives the same samples. Default 1. */
  readonly seed?: number | undefined;
  /** Samples for each version. Default 50, and more where an enum or a union has many members. */
  readonly runs?: number | undefined;
  /** Also tries NaN, the infinities, the largest integers, and files that leave out the fields that have a default. */
  readonly thorough?: boolean | undefined;
  /** Faults of steps to pass over, because no real file has the values that cause them. */
  readonly waive?: readonly Waiver[] | undefined;
}

/** @inline */
export interface Waiver {
  /** The stored name. */
  readonly class: string;
  /** The last version that it covers. Older files go through the same steps. */
  readonly version: number;
  /** A field, to pass over the faults in it. */
  readonly path?: string;
  /** A rule, to pass over its findings. */
  readonly rule?: string;
}

type Excuse = (fault: Pick<Fault, "rule" | "path">) => boolean;

/** Whether a place, such as `probes[2].gain`, is at or inside a field, such as `probes[]`. */
function isWithin(place: string | undefined, path: string): boolean {
  const [inner, outer] = [place ?? "", path].map((text) => withoutMarks(parseFieldPath(text)));
  const isAny = (segment: Segment): boolean => typeof segment !== "string";
  // Waivers may have `[]` for the values of a dict too.
  const fits = (segment: Segment, at: number): boolean =>
    segment === inner[at] || isAny(segment) || inner[at] === VALUES;
  return place !== undefined && outer.length <= inner.length && outer.every(fits);
}

/** Whether a waiver covers a finding. */
export function isWaived({ className, rule, path, version = 0 }: Finding, waivers: readonly Waiver[] = []): boolean {
  return waivers.some(
    (waiver) =>
      waiver.class === className &&
      waiver.version >= version &&
      (waiver.rule ?? rule) === rule &&
      (waiver.path === undefined || isWithin(path, waiver.path)),
  );
}

const STASH_ONE = "Stash a real file of this version, or test the step with testMigration.";

/** Enough that each member of the widest choice is all but sure to be drawn. */
function defaultRuns({ layout }: Snapshot): number {
  const types = Object.values(layout.fields).flatMap(typesIn);
  const widths = types.map((type) =>
    "values" in type ? type.values.length : "members" in type ? type.members.length : 0,
  );
  return Math.min(Math.max(50, ...widths.map((width) => width * 10)), 5000);
}

/** The one thing about the current version that the rules cannot judge. */
function hasInstanceDefault({ layout }: Snapshot): boolean {
  return Object.values(layout.fields)
    .flatMap(typesIn)
    .some((field) => dependsOnDefault(field) && holdsInstance(field.default));
}

/** The locked versions of a nested class and its subclasses that went with their holder, and that still load. */
function heldVersions(lock: Lock, owner: Snapshot, name: string): Snapshot[] {
  const registered = lockedSnapshot(lock, name)?.layout.subclasses ?? [];
  const subclasses = owner
    .nested(name)
    ?.layout.subclasses?.filter((one) => registered.includes(lockedName(lock, one) ?? one));
  return [name, ...(subclasses ?? [])].flatMap((held) => {
    const oldest = findLocked(lock, held)?.oldestVersion ?? 0;
    const versions = getOwn(owner.layout.nested ?? {}, held)?.map((version) => Math.max(version, oldest)) ?? [];
    return versions.flatMap((version) => lockedSnapshot(lock, held, version) ?? []);
  });
}

/** Finds the faults of the steps from old versions, by reasoning where it can and by generated documents. */
export class Fuzzer {
  private readonly samples: DocumentSamples;

  constructor(
    held: Lock | ((owner: Snapshot, name: string) => Snapshot[]),
    private readonly settings: FuzzSettings,
  ) {
    this.samples = new DocumentSamples({
      thorough: settings.thorough === true,
      held: typeof held === "function" ? held : (owner, name) => heldVersions(held, owner, name),
    });
  }

  /** `versions` are in rising order. A fault that several share is reported for the latest, whose step has it. */
  findings(definition: Definition, versions: readonly Snapshot[], current: Snapshot): Finding[] {
    const { name, oldestVersion } = definition;
    // Gaps, stubs and changes that have no version yet are findings of their own, and would only be met again.
    if (chainFindings(definition).length > 0) return [];
    const oldest = Math.max(oldestVersion, ...stubFindings(definition).map(({ version = 0 }) => version + 1));
    const same = versions.find(({ layout }) => layout.version === definition.version);
    const pending = same ? diff(same, current).filter(harmsOldFiles) : [];
    const findings: Finding[] = [];
    for (const [index, old] of [...versions.entries()].reverse()) {
      const { version } = old.layout;
      if (version < oldest || version > definition.version || (old === same && !hasInstanceDefault(old))) continue;
      const waivers = [
        ...(this.settings.waive ?? []).filter((waiver) => waiver.class === name && waiver.version >= version),
        ...[...pending, ...findings.filter(isError)].flatMap(({ path }) => (path ? { path, rule: undefined } : [])),
      ];
      const excused: Excuse = (fault) =>
        (old === same && fault.rule !== "default-changed") ||
        waivers.some(
          ({ rule = fault.rule, path }) => rule === fault.rule && (path === undefined || isWithin(fault.path, path)),
        );
      const next = versions[index + 1]?.layout.version < definition.version ? versions[index + 1] : current;
      const worked = stepFindings(definition, { old, next, current }, this.settings.thorough === true);
      const reasoned = worked.findings.filter((one) => !excused(one));
      const documents = this.documents(definition, old);
      const sampled = this.sampled(name, old, documents, new Trial(definition, old, current), excused);
      // Reasoning names the cause best, and a sample shows it.
      const shown = reasoned.find(({ path }) => path && isWithin(sampled?.path, path));
      findings.unshift(...reasoned.map((one) => (one === shown ? { ...one, input: sampled?.input } : one)));
      if (sampled && !shown && !findings.some(({ message }) => message === sampled.message)) findings.unshift(sampled);
      const { seed = 1, runs = defaultRuns(old) } = this.settings;
      const drawn = (): Dict[] => (documents ? fc.sample(documents, { seed, numRuns: runs, unbiased: true }) : []);
      const isNew = (one: Finding): boolean =>
        !excused(one) &&
        !(one.path && isWithin(sampled?.path, one.path)) &&
        !reasoned.some(({ path }) => path === one.path);
      findings.unshift(...followValues(definition, old, next, drawn, worked.judged).filter(isNew));
    }
    return findings;
  }

  /** Documents of a version, with nothing that its nested classes got only later. */
  private documents(definition: Definition, old: Snapshot): fc.Arbitrary<Dict> | undefined {
    const { fields, values, certain } = laterFields(old);
    const documents = this.samples.instances(old);
    if (fields.size + values.length === 0) return documents;
    const targets = stepsFrom(definition, old.layout.version)
      .flatMap(({ step }) => step ?? [])
      .flatMap((operation) => (operation.op === "convert" ? [] : (fieldsTouched(operation)?.targets ?? [])))
      .map((text) => withoutMarks(parseFor(text, old)));
    const repairs = placesIn(old).flatMap(({ type, path, owner }): [FieldPath, (value: unknown) => unknown][] => {
      if (fields.has(type) && (certain || targets.some((target) => samePath(target, path))))
        return [[path, () => undefined]];
      const listed = owner === old ? [] : alternativesIn(type).values;
      const isLater = (value: unknown): boolean => [listed, values].every((list) => list.includes(value as string));
      const earlier = listed.find((value) => !isLater(value));
      return listed.some(isLater) && earlier !== undefined
        ? [[path, (value) => (isLater(value) ? earlier : value)]]
        : [];
    });
    return documents?.map((document) =>
      repairs.reduce((kept, [path, repair]) => changedAt(kept, path, repair) as Dict, document),
    );
  }

  private sampled(
    name: string,
    old: Snapshot,
    documents: fc.Arbitrary<Dict> | undefined,
    trial: Trial,
    excused: Excuse,
  ): Finding | undefined {
    const { version } = old.layout;
    const untested = (reason: string): Finding | undefined => {
      const warning = finding("not-sampled", name, `version ${version} is hardly tested: ${reason}`, STASH_ONE);
      return excused(warning) ? undefined : { ...warning, version, severity: "warning" };
    };
    if (!documents) return untested("no data that meets its rules could be generated");
    const { seed = 1, runs = defaultRuns(old) } = this.settings;
    const doubts: Fault[] = [];
    // Kept as it is found, since a step that depends on chance may not fail twice.
    let smallest: { fault: Fault; document: Dict } | undefined;
    const passes = (document: Dict): boolean => {
      const faults = trial.faultsIn(document).filter((one) => !excused(one));
      const fault = faults.find(({ doubtful }) => !doubtful);
      if (fault) smallest = { fault, document };
      else if (faults.length > 0) doubts.push(faults[0]);
      return !fault;
    };
    fc.check(fc.property(documents, passes), { seed, numRuns: runs, unbiased: true });
    if (smallest) {
      const { rule, path, message, remedy } = smallest.fault;
      const input = JSON.parse(storedJson(smallest.document));
      return finding(rule, name, message.replace(`${name}: `, ""), remedy, { version, path, input });
    }
    return doubts.length > runs * 0.9
      ? untested(`generated values do not meet its checks (${doubts[0].message})`)
      : undefined;
  }
}
