import fc from "fast-check";
import { invalid, messageOf } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, setOwn } from "../base/objects.js";
import { Reader } from "../codec/read/reader.js";
import { readValue } from "../codec/read/value.js";
import { VIEWER } from "../codec/write/instance.js";
import { currentSnapshot } from "../history/current-snapshot.js";
import { isRequired, withoutUndefined } from "../history/descriptions.js";
import type { Snapshot } from "../history/snapshot.js";
import { acceptFields, refuseStrangers } from "../schema/accept.js";
import { construct, requireClass } from "../schema/definition.js";
import type { ClassOf } from "../schema/type.js";
import type { Field } from "../schema/type-node.js";
import { Walk } from "../schema/walk.js";
import { DocumentSamples } from "./document-samples.js";

/** @inline */
export interface SampleOptions<Instance> {
  /** The same seed gives the same instance. Default 1. */
  readonly seed?: number;
  /** Values to use as they are, such as for a field whose `check` refuses generated ones. */
  readonly fields?: Partial<Instance>;
}

const ATTEMPTS = 200;

/** A nested class and its registered subclasses, as they are in the source. */
export function heldNow(owner: Snapshot, name: string): Snapshot[] {
  return [name, ...(owner.nested(name)?.layout.subclasses ?? [])].flatMap((held) => owner.nested(held) ?? []);
}

/**
 * A valid instance with generated values.
 *
 * @example
 * await save(sample(Scan, { seed: 7 }), "scan.json");
 */
export function sample<Instance>(Class: ClassOf<Instance>, options: SampleOptions<NoInfer<Instance>> = {}): Instance {
  const Constructor = requireClass(Class);
  const definition = Constructor[DEFINITION];
  const { name, fields } = definition;
  const snapshot = currentSnapshot(definition);
  const samples = new DocumentSamples({ thorough: false, held: heldNow });
  const given = (options.fields ?? {}) as Dict;
  // Each draw has a seed of its own, far from those that the next seed leads to.
  let seed = Math.imul(options.seed ?? 1, 1_000_003);

  const generate = ({ key, type }: Field): unknown => {
    const described = snapshot.layout.fields[key];
    const values = samples.values(withoutUndefined(described), snapshot);
    for (let attempt = 0; values && attempt < ATTEMPTS; attempt++) {
      const [stored] = fc.sample(values, { seed: Math.imul(seed++, 0x9e3779b1), numRuns: 1, unbiased: true });
      const reader = new Reader(stored, {}, {}, VIEWER);
      const value = readValue(type, stored, definition, reader, false);
      if (reader.issues.length === 0) return value;
    }
    if (!isRequired(described)) return undefined;
    throw invalid(
      `sample(${name}) could not generate a value that meets this field's rules. Give one in the option fields.`,
      [key],
    );
  };

  let refusal: unknown;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const values = { ...given };
    for (const field of fields) {
      if (!Object.hasOwn(given, field.name)) setOwn(values, field.name, generate(field));
    }
    const walk = new Walk();
    refuseStrangers(fields, values, walk);
    const accepted = acceptFields(fields, values, walk);
    walk.throwIssues();
    try {
      return construct(Constructor, accepted) as Instance;
    } catch (error) {
      refusal = error;
    }
  }
  throw invalid(
    `the constructor of ${name} refused every sample (${messageOf(refusal)}). Give values in the option fields.`,
  );
}
