import { type Issue, MigrationError, messageOf, ValidationError } from "../base/errors.js";
import { type Dict, getOwn } from "../base/objects.js";
import type { Warning } from "../base/warnings.js";
import { readFields, readStrangers } from "../codec/read/fields.js";
import { Reader } from "../codec/read/reader.js";
import { ReaderHost } from "../codec/read/step-host.js";
import { VIEWER } from "../codec/write/instance.js";
import { keysOf, typesIn } from "../history/descriptions.js";
import { contextOf } from "../history/diff.js";
import { hasOwnRules } from "../history/diff-constraints.js";
import { dependsOnDefault, valueChanges } from "../history/diff-fields.js";
import { type LockedField, sortedJson } from "../history/lock.js";
import { harmsOldFiles } from "../history/rules.js";
import type { Snapshot } from "../history/snapshot.js";
import { leftBehind } from "../history/step-audit.js";
import { codeIn, fieldsTouched, stepsFrom } from "../history/step-text.js";
import { migrateForward, storedNameOf } from "../migrate/chain.js";
import type { Definition } from "../schema/definition.js";
import { equalValues } from "../schema/equal.js";
import type { Operation } from "../schema/steps.js";
import type { Field } from "../schema/type-node.js";
import { ENVELOPE } from "../tree/keys.js";
import { sameView } from "../tree/same-view.js";
import { withDefaults } from "./with-defaults.js";

export interface Fault {
  readonly rule: string;
  readonly path?: string | undefined;
  readonly message: string;
  readonly remedy: string;
  /** The sample may be one that the old code would have refused itself, by a rule that a lock cannot hold. */
  readonly doubtful?: boolean;
}

/** A field of the class, and the old field that it continues. */
interface Lineage {
  readonly field: Field;
  readonly oldKeys: readonly string[];
  /** Old values that no step has changed are known to load, and generated ones might not. */
  readonly trusted: boolean;
  /** The field is as it was, and no step names it. */
  readonly constant: boolean;
}

/** Loads generated documents of one old version, and tells what goes wrong. */
export class Trial {
  private readonly operations: readonly Operation[];
  private readonly lineages: readonly Lineage[];
  /** The old fields whose values had to pass a check or a custom type's decode. */
  private readonly ruled: readonly string[];
  private readonly hasDefaults: boolean;
  /** Keeps unknown fields in sight, whatever the class does with them. */
  private readonly owner: Definition;

  /** `between` has the locked versions after the old one. */
  constructor(
    private readonly definition: Definition,
    private readonly old: Snapshot,
    between: readonly Snapshot[],
    current: Snapshot,
  ) {
    const { fields, version } = old.layout;
    this.owner = { ...definition, unknown: "preserve" };
    this.operations = stepsFrom(definition, version).flatMap(({ step }) => step ?? []);
    this.ruled = Object.keys(fields).filter((name) => isRuled(fields[name], old, new Set()));
    this.hasDefaults = Object.values(fields).flatMap(typesIn).some(dependsOnDefault);
    const named = this.operations.flatMap((operation) =>
      operation.op === "patch"
        ? operation.patch.flatMap(Object.values).map((path) => String(path).slice(1))
        : (fieldsTouched(operation)?.sources ?? []),
    );
    const context = contextOf(old, current);
    this.lineages = definition.fields.map((field) => {
      const oldName = storedNameOf(definition, version, field.name);
      const [before, after] = [getOwn(fields, oldName), current.layout.fields[field.name]];
      if (!before) return { field, oldKeys: [], trusted: false, constant: false };
      const unlike = ({ layout }: Snapshot): boolean => shapeOf(getOwn(layout.fields, oldName)) !== shapeOf(before);
      const opaque = this.ruled.includes(oldName) || typesIn(before).some(({ kind }) => kind === "class");
      return {
        field,
        oldKeys: keysOf(oldName, before),
        trusted:
          opaque &&
          !typesIn(before).some(dependsOnDefault) &&
          !valueChanges("", before, after, context).some(harmsOldFiles),
        constant: oldName === field.name && !named.includes(oldName) && ![...between, current].some(unlike),
      };
    });
  }

  faultsIn(document: Dict): Fault[] {
    const { [ENVELOPE]: _, ...stored } = document;
    try {
      const { values, faults } = this.load(stored);
      return faults.length === 0 && this.hasDefaults ? this.defaultFaults(stored, values) : faults;
    } catch (error) {
      const remedy = "Make the step handle this input.";
      return [{ rule: "step-throws", message: messageOf(error), remedy, doubtful: this.isDoubtful(error) }];
    }
  }

  private load(stored: Dict): { values: Dict; faults: Fault[] } {
    const { definition, owner } = this;
    const { version } = this.old.layout;
    const warnings: Warning[] = [];
    const reader = new Reader(stored, { onWarning: (warning) => warnings.push(warning) }, { mayRewrite: true }, VIEWER);
    const data = migrateForward(definition, version, { ...stored }, new ReaderHost(reader));
    const isSettled = ({ trusted, oldKeys, field }: Lineage): boolean =>
      trusted && valueAt(stored, oldKeys) !== undefined && sameView(valueAt(stored, oldKeys), getOwn(data, field.name));
    const isLost = ({ constant, oldKeys }: Lineage): boolean =>
      constant && (valueAt(stored, oldKeys) ?? null) !== null && valueAt(data, oldKeys) === undefined;
    const unsettled = this.lineages.filter((one) => !isSettled(one)).map(({ field }) => field);
    const values = readFields(unsettled, data, owner, reader);
    readStrangers(definition.fields, data, owner, reader);
    reader.deliverWarnings();

    const from = `the steps from version ${version}`;
    const warned = (wanted: Warning["code"]): Warning[] => warnings.filter(({ code }) => code === wanted);
    const invalid = (path: string, reason: string, doubtful: boolean): Fault => {
      const remedy = "Make a step add or convert this value.";
      return { rule: "step-invalid", path, message: `${from} yield invalid data: ${reason}`, remedy, doubtful };
    };
    const lost = ({ field: { name } }: Lineage): Fault => {
      const remedy = `Pass it on in the step or, if it is meant to be reset, say so with drop(${JSON.stringify(name)}).`;
      return { rule: "field-lost", path: name, message: `${from} lose the value of ${name}`, remedy };
    };
    const faults = [
      ...warned("UNKNOWN_FIELD").map(({ path }) => leftBehind(version, path)),
      ...reader.issues.map((issue) =>
        invalid(issue.path, `${issue.path}: ${issue.message}`, this.isDoubtfulIssue(issue)),
      ),
      ...warned("FALLBACK_USED").map(({ path, message }) =>
        invalid(
          path,
          message,
          this.ruled.some((name) => path.startsWith(name)),
        ),
      ),
      ...this.lineages.filter(isLost).map(lost),
    ];
    return { values, faults };
  }

  /** A file that left out a default must load as one that spells it out. */
  private defaultFaults(stored: Dict, values: Dict): Fault[] {
    const full = withDefaults(this.old.layout.fields, stored);
    if (sameView(full, stored)) return [];
    // Twice, and around a third load, to pass over values that differ each time, such as the date or a new id.
    const [first, sparse, second] = [full, stored, full].map((data) => this.load(data).values);
    const changed = this.definition.fields.filter(
      ({ name, type }) =>
        [first, second, values].every((loaded) => Object.hasOwn(loaded, name)) &&
        equalValues(type, first[name], second[name]) &&
        !equalValues(type, first[name], sparse[name]),
    );
    return changed.map(({ name }) => ({
      rule: "default-changed",
      path: name,
      message: `files of version ${this.old.layout.version} left out their defaults, and ${name} now loads as another value than they meant`,
      remedy: "Start a step with add, giving the old default.",
    }));
  }

  private isDoubtfulIssue({ keys: [key], message }: Issue): boolean {
    if (message.startsWith("the constructor of")) return true;
    if (message.startsWith("missing required field")) return false;
    const oldName = storedNameOf(this.definition, this.old.layout.version, String(key));
    const feeds = (operation: Operation): boolean =>
      !!fieldsTouched(operation)?.targets.includes(String(key)) && this.usesRuled(operation);
    return this.ruled.includes(oldName) || this.operations.some(feeds);
  }

  private isDoubtful(error: unknown): boolean {
    if (!(error instanceof MigrationError)) return false;
    if (error.cause instanceof ValidationError) return error.cause.issues.every((issue) => this.isDoubtfulIssue(issue));
    return !!this.definition.steps.get(error.fromVersion)?.some((operation) => this.usesRuled(operation));
  }

  private usesRuled(operation: Operation): boolean {
    const code = codeIn(operation);
    const names = this.lineages.filter(({ oldKeys }) => this.ruled.includes(oldKeys[0])).map(({ field }) => field.name);
    const words =
      fieldsTouched(operation)?.sources.map((path) => path.split(".")[0]) ?? code.split(/[^\p{L}\p{N}_$-]+/u);
    return code !== "" && [...this.ruled, ...names].some((name) => words.includes(name));
  }
}

function valueAt(data: Dict, keys: readonly string[]): unknown {
  return keys.map((key) => getOwn(data, key)).find((value) => value !== undefined);
}

function shapeOf(field: LockedField | undefined): string | undefined {
  return field && sortedJson({ ...field, description: undefined, default: undefined, mayBeMissing: undefined });
}

function isRuled(type: LockedField, owner: Snapshot, seen: Set<string>): boolean {
  return (
    hasOwnRules(type) ||
    typesIn(type).some((part) => {
      const held = part.kind === "class" && !seen.has(part.name) && seen.add(part.name) && owner.nested(part.name);
      return held && Object.values(held.layout.fields).some((field) => isRuled(field, held, seen));
    })
  );
}
