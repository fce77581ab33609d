import { type Issue, MigrationError, messageOf, ValidationError } from "../base/errors.js";
import { type Dict, getOwn } from "../base/objects.js";
import { parsePath } from "../base/paths.js";
import type { Warning } from "../base/warnings.js";
import { readFields, readStrangers } from "../codec/read/fields.js";
import { Reader } from "../codec/read/reader.js";
import { ReaderHost } from "../codec/read/step-host.js";
import { VIEWER } from "../codec/write/instance.js";
import { keysOf, typesIn } from "../history/descriptions.js";
import { contextOf } from "../history/diff.js";
import { hasOwnRules } from "../history/diff-constraints.js";
import { dependsOnDefault, valueChanges } from "../history/diff-fields.js";
import { patternOf } from "../history/layout-paths.js";
import type { LockedField } from "../history/lock.js";
import { harmsOldFiles } from "../history/rules.js";
import type { Snapshot } from "../history/snapshot.js";
import { leftBehind } from "../history/step-audit.js";
import { codeIn, fieldsTouched, stepsFrom } from "../history/step-text.js";
import { migrateForward, storedNameOf } from "../migrate/chain.js";
import { type Definition, definitionOfValue } from "../schema/definition.js";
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

  constructor(
    private readonly definition: Definition,
    private readonly old: Snapshot,
    private readonly current: Snapshot,
  ) {
    const { fields, version } = old.layout;
    this.owner = { ...definition, unknown: "preserve" };
    this.operations = stepsFrom(definition, version).flatMap(({ step }) => step ?? []);
    this.ruled = Object.keys(fields).filter((name) => isRuled(fields[name], old, new Set()));
    this.hasDefaults = Object.values(fields).flatMap(typesIn).some(dependsOnDefault);
    const context = contextOf(old, current);
    this.lineages = definition.fields.map((field) => {
      const oldName = storedNameOf(definition, version, field.key);
      const [before, after] = [
        getOwn(fields, oldName),
        current.layout.fields[field.key] ?? current.layout.fields[field.name],
      ];
      if (!before) return { field, oldKeys: [], trusted: false };
      const opaque = this.ruled.includes(oldName) || typesIn(before).some(({ kind }) => kind === "class");
      return {
        field,
        oldKeys: keysOf(oldName, before),
        trusted:
          opaque &&
          !typesIn(before).some(dependsOnDefault) &&
          !valueChanges("", before, after, context).some(harmsOldFiles),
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
    // An instance that a step returned has been validated by its constructor.
    if (definitionOfValue(data)) return { values: {}, faults: [] };
    const isSettled = ({ trusted, oldKeys, field }: Lineage): boolean =>
      trusted && valueAt(stored, oldKeys) !== undefined && sameView(valueAt(stored, oldKeys), getOwn(data, field.key));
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
    const faults = [
      ...warned("UNKNOWN_FIELD").map(({ path }) => ({
        ...leftBehind(version, patternOf(parsePath(path), this.current)),
        path,
      })),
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

  private isDoubtfulIssue({ keys: [name], message }: Issue): boolean {
    if (message.startsWith("the constructor of")) return true;
    if (message.startsWith("missing required field")) return false;
    const key = this.definition.fields.find((field) => field.name === name)?.key ?? String(name);
    const oldName = storedNameOf(this.definition, this.old.layout.version, key);
    const feeds = (operation: Operation): boolean =>
      !!fieldsTouched(operation)?.targets.includes(key) && this.usesRuled(operation);
    return this.ruled.includes(oldName) || this.operations.some(feeds);
  }

  private isDoubtful(error: unknown): boolean {
    if (!(error instanceof MigrationError)) return false;
    if (error.cause instanceof ValidationError) return error.cause.issues.every((issue) => this.isDoubtfulIssue(issue));
    return !!this.definition.steps.get(error.fromVersion)?.some((operation) => this.usesRuled(operation));
  }

  private usesRuled(operation: Operation): boolean {
    const code = codeIn(operation);
    const names = this.lineages.filter(({ oldKeys }) => this.ruled.includes(oldKeys[0])).map(({ field }) => field.key);
    const words =
      fieldsTouched(operation)?.sources.map((path) => path.split(/[.[]/)[0]) ?? code.split(/[^\p{L}\p{N}_$-]+/u);
    return code !== "" && [...this.ruled, ...names].some((name) => words.includes(name));
  }
}

function valueAt(data: Dict, keys: readonly string[]): unknown {
  return keys.map((key) => getOwn(data, key)).find((value) => value !== undefined);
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
