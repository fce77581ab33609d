import type * as Y from "yjs";
import { formatPath, messageOf, type PathKey, placed } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import type { Warning } from "../../base/warnings.js";
import { checkVersion } from "../../migrate/chain.js";
import { type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { typesWithin } from "../../schema/lazy.js";
import type { ReadRecords } from "./hidden-edits.js";
import { stepKey } from "./layout.js";
import { fromView, type Group, isPlainGroup, type Origins, type Part, same, toView } from "./parts.js";
import { readInstance } from "./read.js";
import { stepResult } from "./run-step.js";
import { follow, recordStep, type StepRecord } from "./step-record.js";

/**
 * What a step makes of a later input, except where it does not give the `recorded` result again for the input of that
 * time: an id or a date that it made up stays as peers have seen it.
 */
function revise(recorded: Part | undefined, repeated: Part | undefined, latest: Part | undefined): Part | undefined {
  if (same(recorded, repeated)) return latest;
  if (!isPlainGroup(recorded) || !isPlainGroup(repeated) || !isPlainGroup(latest)) return recorded;
  const fields = new Map<string, Part>();
  for (const key of new Set([...recorded.fields.keys(), ...latest.fields.keys()])) {
    const part = revise(recorded.fields.get(key), repeated.fields.get(key), latest.fields.get(key));
    if (part) fields.set(key, part);
  }
  return { ...latest, fields };
}

/** Brings every shared instance in a document to the version of its class. Call it inside a transaction. */
export class Migrator {
  readonly #keys: PathKey[] = [];
  /** Whether anything was written. */
  wrote = false;

  constructor(
    private readonly loads: (Class: VersionedConstructor, view: unknown) => boolean,
    private readonly warn: (warning: Warning) => void,
    private readonly records: ReadRecords,
  ) {}

  /** `Classes` are those that the part's type can hold. */
  visit(part: Part, Classes: readonly VersionedConstructor[]): void {
    if (part.kind === "leaf") return;
    if (part.kind === "list" || !part.envelope) {
      for (const [key, inner] of part.kind === "list" ? part.items.entries() : part.fields)
        this.#visitAt(key, inner, Classes);
      return;
    }
    const name = part.envelope.object;
    const [Class] = Classes.flatMap((Declared) => (name === undefined ? Declared : (findByName(Declared, name) ?? [])));
    // The reader reports an instance of another class, and migrates a computed one.
    if (!Class || !part.shared) return;
    checkVersion(Class[DEFINITION], part.envelope.version, { path: formatPath(this.#keys) });
    // A record is for ever and reaches every peer, so a faulty step must not write one. The reader reports it.
    if (part.envelope.version < Class[DEFINITION].version && !this.loads(Class, toView(part))) return;
    const { fields } = this.#upgrade(part, Class[DEFINITION]);
    for (const { name, key, type } of Class[DEFINITION].fields) {
      const field = fields.get(key);
      if (!field || field.kind === "leaf") continue;
      const held = typesWithin([type]).flatMap(({ spec }) => (spec.kind === "class" ? [spec.resolve()] : []));
      if (held.length > 0) this.#visitAt(name, field, held);
    }
  }

  #visitAt(key: PathKey, part: Part, Classes: readonly VersionedConstructor[]): void {
    this.#keys.push(key);
    this.visit(part, Classes);
    this.#keys.pop();
  }

  #upgrade(stored: Group, definition: Definition): Group {
    const shared = stored.shared as Y.Map<unknown>;
    const [first = stored.envelope?.version as number] = stored.earlier?.keys() ?? [];
    let instance = stored;
    for (let from = Math.max(first, definition.oldestVersion); from < definition.version; from++) {
      const input = instance.earlier?.get(from) ?? instance;
      const recorded = shared.get(stepKey(from)) as StepRecord | undefined;
      const record = recorded ? this.#rerun(definition, from, input, recorded) : this.#run(definition, from, input);
      if (record) {
        shared.set(stepKey(from), record);
        this.wrote = true;
        instance = readInstance(shared);
      }
      const output = instance.earlier?.get(from + 1) ?? instance;
      for (const keys of this.records.hidden(
        input,
        output,
        from,
        (recorded ?? record) as StepRecord,
        recorded && record,
      )) {
        const path = formatPath([...this.#keys, ...keys]);
        const message = `what a peer added or changed here at version ${from} is lost, because a step rewrote this value and a newer peer has edited it too. Upgrade that peer, and make the edit again.`;
        this.warn({ code: "EDIT_LOST", message: placed(path, message), path });
      }
    }
    return instance;
  }

  #run(
    definition: Definition,
    from: number,
    input: Group,
    adjust?: (result: Group, origins: Origins) => Group,
  ): StepRecord {
    const origins: Origins = new Map();
    const result = stepResult(definition, from, input, this.#keys, origins);
    const isTyped = definition.steps.get(from)?.some(({ op }) => op === "typed") === true;
    return recordStep(input, adjust?.(result, origins) ?? result, origins, isTyped);
  }

  /** A new record, if a peer of the old version has changed what the step was given. */
  #rerun(definition: Definition, from: number, input: Group, [given, made]: StepRecord): StepRecord | undefined {
    const then = follow(given, input) as Group;
    if (same(then, { kind: "group", fields: input.fields })) return undefined;
    try {
      const repeated = stepResult(definition, from, then, this.#keys, new Map());
      return this.#run(definition, from, input, (latest, origins) => {
        const recorded = fromView(toView(follow(made, then) as Group, origins));
        return revise(recorded, repeated, latest) as Group;
      });
    } catch (error) {
      const message = placed(messageOf(error), `an edit that a peer made at version ${from} is not applied`);
      this.warn({ code: "EDIT_NOT_MIGRATED", message, path: formatPath(this.#keys) });
      return undefined;
    }
  }
}
