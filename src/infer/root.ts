// The class of the samples themselves: its versions, and a subclass for each kind of sample.
import { invalid, VersionError } from "../base/errors.js";
import { type Dict, getOwn, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { isArrayJson } from "../tree/array-json.js";
import { asCount, hasEnvelope, openInstance } from "../tree/envelope.js";
import { ENVELOPE } from "../tree/keys.js";
import { Float, firstReading } from "../tree/nodes.js";
import { hasDataKeys } from "./dicts.js";
import { type ClassModel, type InferredField, type Members, signatureOf, type Versions } from "./model.js";
import { pascalCase, Scope } from "./names.js";
import { columnsOf, groupBy, linkReferences } from "./stored.js";
import { findTag } from "./tags.js";
import { TypeFinder } from "./types.js";

export interface RootOptions {
  /** The stored name, unless the samples have one. */
  readonly name: string;
  /** The key that holds the version, or `false` to store none. */
  readonly envelope: string | false | undefined;
}

export interface Sample {
  readonly data: Dict;
  /** The class and the version, where the sample states them. */
  readonly name: string | undefined;
  readonly version: number | string | undefined;
  /** Whether its format stores dates in a way of its own. */
  readonly hasTimestamps?: boolean;
}

const MOST_STEPS = 50;
/** A class cannot be a dict, so the keys of a sample are fields unless they are this many. */
const MOST_DATA_KEYS = 50;

export function openSample(tree: unknown, { envelope: key }: RootOptions): Sample {
  const node = firstReading(tree);
  if (!isPlainObject(node) || isArrayJson(node)) {
    throw invalid(
      `expected an object, whose keys become fields, found ${isPlainObject(node) ? "an array" : show(node)}. Put it under a key, or write a list of objects as JSON Lines.`,
    );
  }
  const opened = hasEnvelope(node) ? openInstance(node, []) : undefined;
  if ((node[ENVELOPE] as Dict | undefined)?.format !== undefined) linkReferences(node);
  const { name, version } = opened?.envelope ?? {};
  const all = opened?.data ?? node;
  if (key === false && (version ?? 1) !== 1)
    throw new VersionError(`its envelope says version ${version}, which would be lost. Leave out --no-envelope.`);
  if (!key || getOwn(all, key) === undefined) return { data: all, name, version };
  const { [key]: stated, ...data } = all;
  const reading = stated instanceof Float ? stated.value : firstReading(stated);
  const own = typeof reading === "string" ? reading : asCount(reading);
  if (own !== undefined) return { data, name, version: own };
  throw new VersionError(
    `expected a whole number or a text under ${show(key)}, found ${show(reading)}. Use --no-envelope, which makes it a field.`,
  );
}

function versionsOf(samples: readonly Sample[], { envelope: key }: RootOptions): Versions {
  const stated = [...new Set(samples.flatMap(({ version }) => version ?? []))];
  const numbers = stated.filter((version) => typeof version === "number");
  const texts = stated.filter((version) => typeof version === "string");
  const [oldestVersion, newest] = numbers.length > 0 ? [Math.min(...numbers), Math.max(...numbers)] : [1, 1];
  if ((texts.length > 0 && numbers.length > 0) || newest - oldestVersion > MOST_STEPS) {
    const [one, other] = [oldestVersion, texts[0] ?? newest].map(show);
    throw new VersionError(`the samples have the versions ${one} and ${other}. Give samples of one version.`);
  }
  const versions = { version: Math.max(newest, 1), oldestVersion };
  if (key === false) return { ...versions, envelope: false };
  if (key === undefined) return { ...versions, unversioned: oldestVersion };
  // Nothing says which texts stand for a change of fields, so all are one version.
  const spelled = { 1: texts.sort(new Intl.Collator("en", { numeric: true }).compare) };
  const unversioned = samples.some(({ version }) => version === undefined) ? oldestVersion : undefined;
  return { ...versions, unversioned, envelope: texts.length > 0 ? { key, spelled } : { key } };
}

const signature = ({ name, key, type }: InferredField): string => JSON.stringify([name, key, signatureOf(type)]);

/** A base class with what all the subclasses have alike. Its tag is any text, so it takes the kinds that no sample had. */
function family(base: Omit<ClassModel, keyof Members>, tag?: string): ClassModel {
  const inAll = (field: InferredField): boolean =>
    base.subclasses.every(({ fields }) => fields.some((other) => signature(other) === signature(field)));
  const shared = base.subclasses[0].fields.filter((field) => field.key === tag || inAll(field));
  const isOwn = ({ key }: InferredField): boolean => key === tag || !shared.some((field) => field.key === key);
  return {
    ...base,
    fields: shared.map((field) => (field.key === tag ? { ...field, type: { kind: "string" } } : field)),
    undeclared: [],
    subclasses: base.subclasses.map((model) => ({ ...model, fields: model.fields.filter(isOwn) })),
  };
}

export function inferRoot(samples: readonly Sample[], options: RootOptions): ClassModel {
  const objects = samples.map(({ data }) => data);
  const names = [...new Set(samples.flatMap(({ name }) => name ?? []))];
  const scope = new Scope(names);
  const name = names.length === 1 ? names[0] : scope.take(options.name);
  const finder = new TypeFinder(
    objects,
    [name, ...names],
    samples.some((sample) => sample.hasTimestamps),
  );
  if (names.length > 1) {
    const subclasses = [...groupBy(samples, (sample) => sample.name ?? name)].map(([own, some]) => ({
      name: own,
      ...versionsOf(some, options),
      ...finder.members(some.map(({ data }) => data)),
      subclasses: [],
    }));
    if (subclasses.some((model) => model.name === name))
      throw invalid(`some samples name no class, and others are ${names.map(show).join(" or ")}. Infer them apart.`);
    return family({ name, ...versionsOf([], options), subclasses });
  }
  const base = { name, ...versionsOf(samples, options), subclasses: [] };
  const columns = columnsOf(objects);
  if (columns.size > MOST_DATA_KEYS && hasDataKeys(columns))
    return { ...base, fields: [], undeclared: [{ reason: `${columns.size} keys that are data, not names of fields` }] };
  // Only where no envelope names the class does a literal field pick it.
  const tagged = options.envelope !== undefined && names.length === 0 ? findTag(objects, columns) : undefined;
  const variants = tagged ? finder.variants(tagged) : [];
  if (variants.length < 2) return { ...base, ...finder.members(objects, [], columns) };
  const subclasses = variants.map(({ tags: [tag], fields, undeclared }) => {
    return { ...base, name: scope.take(pascalCase(tag)), fields, undeclared };
  });
  return family({ ...base, subclasses }, tagged?.key);
}
