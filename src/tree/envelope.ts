import { formatPath, invalid, type PathKey, VersionError } from "../base/errors.js";
import { type Dict, isPlainObject, without } from "../base/objects.js";
import { show } from "../base/show.js";
import { applyHints } from "./hints.js";
import { ENVELOPE } from "./keys.js";
import { Ambiguous, firstReading } from "./nodes.js";

/** The highest `format` that this release reads. */
export const FORMAT = 2;
const KNOWN_KEYS = ["object", "version", "hash", "format", "id", "numbers", "nulls", "order"];
const ENVELOPE_KEYS = [ENVELOPE, "__OBJECT__", "__VERSION__", "__HASH__"];

export interface Envelope {
  /** An envelope typed by hand may leave out the name and the hash. */
  readonly name: string | undefined;
  readonly version: number;
  readonly hash: string | undefined;
  /** What references call this instance. */
  readonly id: number | undefined;
  /** Keys that mean nothing here. */
  readonly strays: readonly string[];
}

export function hasEnvelope(node: Dict): boolean {
  return node[ENVELOPE] !== undefined || node.__OBJECT__ !== undefined;
}

function asText(node: unknown): unknown {
  return node instanceof Ambiguous ? node.readings.find((reading) => typeof reading === "string") : node;
}

export function asCount(node: unknown): number | undefined {
  const reading = firstReading(node);
  const count = typeof reading === "bigint" ? Number(reading) : reading;
  return Number.isSafeInteger(count) && (count as number) >= 0 ? (count as number) : undefined;
}

/** Splits a stored instance into its envelope and a shallow copy of its fields, with the envelope's hints applied. */
export function openInstance(node: Dict, keys: readonly PathKey[]): { envelope: Envelope; data: Dict } {
  // `versionable` 0.1 put the envelope's keys among the fields.
  const { [ENVELOPE]: nested, __OBJECT__, __VERSION__, __HASH__ } = node;
  const fields = without(node, ENVELOPE_KEYS);
  const stored = nested === undefined ? { __OBJECT__, __VERSION__, __HASH__ } : nested;
  const refuse = (what: string, found: unknown, ...below: string[]): never => {
    throw invalid(`expected ${what}, found ${show(firstReading(found))}`, [...keys, ENVELOPE, ...below]);
  };
  if (!isPlainObject(stored)) return refuse("an envelope with object, version and hash", stored);
  if (stored.format !== undefined && !((asCount(stored.format) as number) <= FORMAT)) {
    const found = show(firstReading(stored.format));
    throw new VersionError(`the file has format ${found}, but this release reads up to ${FORMAT}. Upgrade hashpin.`, {
      path: formatPath(keys),
    });
  }
  const pointers = (key: string): string[] => {
    const list = firstReading(stored[key] ?? []);
    const texts = Array.isArray(list) ? list.map(asText) : [undefined];
    return texts.every((text) => typeof text === "string") ? texts : refuse("a list of field paths", list, key);
  };
  const name = asText(stored.object ?? stored.__OBJECT__);
  const version = stored.version ?? stored.__VERSION__;
  const hash = asText(stored.hash ?? stored.__HASH__);
  return {
    envelope: {
      name: name === undefined || typeof name === "string" ? name : refuse("a class name", name, "object"),
      version: asCount(version) ?? refuse("a whole number", version, "version"),
      hash: typeof hash === "string" ? hash : undefined,
      id: asCount(stored.id),
      strays: Object.keys(stored).filter((key) => !KNOWN_KEYS.includes(key)),
    },
    data:
      (stored.numbers ?? stored.nulls ?? stored.order) === undefined
        ? fields
        : applyHints(fields, pointers("numbers"), pointers("nulls"), pointers("order")),
  };
}

/** Puts an envelope back on its fields, in today's spelling. */
export function closeInstance({ name, version, hash, id }: Envelope, data: Dict): Dict {
  const parts = Object.entries({ object: name, version, hash, id }).filter(([, part]) => part !== undefined);
  return { [ENVELOPE]: Object.fromEntries(parts), ...data };
}

/** The version in an object's envelope, if it has a sound one. */
export function versionIn(tree: unknown): number | undefined {
  return isPlainObject(tree) ? asCount((tree[ENVELOPE] as Dict | undefined)?.version) : undefined;
}
