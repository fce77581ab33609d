import type { Backend } from "../../backend/contract.js";
import type { EncodeOptions, ReadOptions } from "../../backend/options.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject, mapValues } from "../../base/objects.js";
import { decodeContext, encodeContext, encodeTree } from "../../codec/bytes.js";
import { readDocument, writeDocument } from "../../codec/document.js";
import { sameContent } from "../../codec/same-content.js";
import { classOfValue, type Definition } from "../../schema/definition.js";
import { classType } from "../../schema/type-node.js";
import { arrayFromJson, isArrayJson } from "../../tree/array-json.js";
import { hasEnvelope } from "../../tree/envelope.js";
import { Ambiguous, Commented, firstReading, type TreeObject } from "../../tree/nodes.js";
import { Merger, type Same } from "./merge.js";
import { type Block, commentsIn, outline, print } from "./outline.js";

/** A list of numbers typed by hand, against the packed form in which arrays are saved. */
function sameNumbers(old: unknown[], fresh: Dict): boolean {
  const numbers = old.flat(Infinity).map(firstReading);
  const { data } = arrayFromJson(fresh, () => {});
  const rounded = (value: unknown): number => Math.fround(Number(value));
  return numbers.length === data.length && numbers.every((number, at) => rounded(number) === rounded(data[at]));
}

/** The lenient comparison takes any reading, so that `yes` stays for true. The declared type may pick another. */
function comparison(lenient: boolean): Same {
  const same: Same = (old, fresh) => {
    if (lenient && old instanceof Ambiguous) return old.readings.some((reading) => same(reading, fresh));
    if (old instanceof Ambiguous)
      return fresh instanceof Ambiguous && old.readings.every((reading, at) => Object.is(reading, fresh.readings[at]));
    if (lenient && Array.isArray(old) && isPlainObject(fresh) && isArrayJson(fresh)) return sameNumbers(old, fresh);
    if (Array.isArray(old) ? !Array.isArray(fresh) : !isPlainObject(old) || !isPlainObject(fresh))
      return Object.is(old, firstReading(fresh));
    const [one, other] = [old, fresh] as Dict[];
    const keys = Object.keys(one);
    return (
      keys.length === Object.keys(other).length &&
      keys.every((key) => Object.hasOwn(other, key) && same(one[key], other[key]))
    );
  };
  return same;
}

function withoutComments(tree: unknown): unknown {
  if (tree instanceof Commented) return withoutComments(tree.value);
  if (Array.isArray(tree)) return tree.map(withoutComments);
  return isPlainObject(tree) ? mapValues(tree, withoutComments) : tree;
}

/** The text with every field, even those that `skipDefaults` leaves out: the user may have typed them. */
function fullText(value: object, backend: Backend, options: EncodeOptions): string {
  const tree = withoutComments(writeDocument(value, backend, { ...options, commentDefaults: true })) as TreeObject;
  return Buffer.concat(encodeTree(tree, backend, encodeContext(value, {}))).toString();
}

/** Lifts the fields of `{ version, data }` to the top, where they are going to be. */
function unwrapped(root: Block, { fields, unversioned }: Definition): Block {
  const isField = ({ key }: { key: string | undefined }): boolean => fields.some((field) => field.key === key);
  const wrappers = root.entries.filter(({ block }) => block?.isMap && block.entries.some(isField));
  if (typeof unversioned !== "function" || root.entries.some(isField) || wrappers.length !== 1) return root;
  const entries = root.entries.flatMap((entry) =>
    entry === wrappers[0] ? [entry, ...(entry.block as Block).entries] : entry,
  );
  return { ...root, entries };
}

/**
 * Edits the `old` text of a file to hold `value`, whose plain text is `fresh`. An edit counts only if it loads as
 * exactly that value. Failing that, the result is `fresh`.
 */
export function editYaml(
  old: string,
  fresh: string,
  value: object,
  backend: Backend,
  options: EncodeOptions & ReadOptions,
): { text: string; losesComments: boolean } {
  const Class = classOfValue(value);
  const definition = Class[DEFINITION];
  const reading = { limits: options.limits, onWarning: (): void => {} };
  const parse = (text: string): Dict => backend.decode(Buffer.from(text), decodeContext([Class], reading)) as Dict;
  const edit = (lenient: boolean): string | undefined => {
    const full = fullText(value, backend, options);
    const [oldTree, fullTree] = [parse(old), parse(full)];
    const lean = full === fresh ? fullTree : parse(fresh);
    const { opening, root, closing } = outline(old, oldTree);
    const { unversioned, oldestVersion } = definition;
    const merged = new Merger(comparison(lenient)).mapping(
      hasEnvelope(oldTree) || definition.envelope !== undefined ? root : unwrapped(root, definition),
      oldTree,
      outline(full, fullTree).root,
      fullTree,
      { type: classType(Class), lean },
      options.assumeVersion ?? (typeof unversioned === "number" ? unversioned : oldestVersion),
    );
    const text = opening + print(merged) + closing;
    const loaded = readDocument([Class], parse(text), reading);
    return !loaded.migrated && sameContent(loaded.value, value, options) ? text : undefined;
  };
  for (const lenient of [true, false]) {
    try {
      const text = edit(lenient);
      if (text !== undefined) return { text, losesComments: false };
    } catch {
      // YAML has more forms than the outline knows, such as explicit keys. The caller keeps a backup.
    }
  }
  return { text: fresh, losesComments: commentsIn(old).length > 0 };
}
