import { inspect, isDeepStrictEqual } from "node:util";
import { hasAttrs, sameAttrs } from "../array/attrs.js";
import { NDArray } from "../array/ndarray.js";
import { isMap } from "../base/brands.js";
import { invalid, messageOf } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isObject, isPlainObject, mapValues } from "../base/objects.js";
import { show } from "../base/show.js";
import { readDocument } from "../codec/document.js";
import { toPlain } from "../codec/plain.js";
import { finding, throwErrors } from "../history/findings.js";
import { storedJson } from "../history/stored-json.js";
import { definitionOfValue, fieldsOf, requireClass, type VersionedConstructor } from "../schema/definition.js";
import type { ClassOf } from "../schema/type.js";
import { ENVELOPE } from "../tree/keys.js";

/** One example for `testMigration`. */
export interface MigrationCase {
  /** What a failure calls the case. */
  readonly name?: string;
  /** The stored fields of an old file. It needs no envelope. */
  readonly input: Readonly<Record<string, unknown>>;
  /** The fields to compare, as the instance holds them or as they are stored. Others are not compared. */
  readonly expected?: object;
  /** In place of `expected`: the load must fail, with a message that has this text or matches this pattern. */
  readonly throws?: string | RegExp;
}

function withoutEnvelopes(stored: unknown): unknown {
  if (Array.isArray(stored)) return stored.map(withoutEnvelopes);
  if (!isPlainObject(stored)) return stored;
  const { [ENVELOPE]: _, ...fields } = stored;
  return mapValues(fields, withoutEnvelopes);
}

/** Of two values that are deeply equal, which says nothing of their arrays' attributes. Those that are given count. */
function hasExpectedAttrs(found: unknown, wanted: unknown, seen = new Set<unknown>()): boolean {
  if (wanted instanceof NDArray) return !hasAttrs(wanted) || sameAttrs((found as NDArray).attrs, wanted.attrs);
  if (!isObject(wanted) || !isObject(found) || ArrayBuffer.isView(wanted) || seen.has(wanted)) return true;
  seen.add(wanted);
  const parts = isMap(wanted) ? [...wanted] : Object.entries(wanted);
  return parts.every(([key, part]) =>
    hasExpectedAttrs(isMap(found) ? found.get(key) : (found as Dict)[key as string], part, seen),
  );
}

function differences(value: object, expected: object): string[] {
  const fields = fieldsOf(value);
  const names = definitionOfValue(value)?.fields.map(({ name }) => name) ?? [];
  const stored = withoutEnvelopes(toPlain(value)) as Dict;
  const spell = (part: unknown): string => inspect(part, { depth: 4, breakLength: Infinity });
  return Object.entries(fieldsOf(expected)).flatMap(([name, wanted]) => {
    if (name === ENVELOPE) return [];
    if (!names.includes(name)) return `expected has ${show(name)}, which is not a field`;
    const same =
      (isDeepStrictEqual(fields[name], wanted) && hasExpectedAttrs(fields[name], wanted)) ||
      (wanted !== undefined && isDeepStrictEqual(stored[name], withoutEnvelopes(wanted)));
    return same ? [] : `${name}: expected ${spell(wanted)}, found ${spell(fields[name])}`;
  });
}

function problemsOf(Class: VersionedConstructor, from: number, { input, expected, throws }: MigrationCase): string[] {
  const problems: string[] = [];
  const document = { ...input, [ENVELOPE]: { object: Class[DEFINITION].name, version: from } };
  let value: object;
  try {
    const onWarning = ({ code, message }: { code: string; message: string }): unknown =>
      code === "UNKNOWN_FIELD" && problems.push(message);
    value = readDocument([Class], document, { onWarning }, { mayRewrite: true }).value;
  } catch (error) {
    const message = messageOf(error);
    const wanted = typeof throws === "string" ? message.includes(throws) : throws && message.search(throws) >= 0;
    return wanted ? [] : [message];
  }
  return expected
    ? [...problems, ...differences(value, expected)]
    : [`expected the load to fail with ${throws}, but it did not`];
}

/**
 * Loads each case as a file of version `from`, and throws a `HistoryError` that lists every one that fails, gives other
 * values than expected or leaves a field behind.
 *
 * @example
 * testMigration(Scan, 1, [{ input: { title: "a", debug: true }, expected: { label: "a" } }]);
 */
export function testMigration(Class: ClassOf<object>, from: number, cases: readonly MigrationCase[]): void {
  const Constructor = requireClass(Class);
  const isCase = (given: MigrationCase): boolean =>
    isPlainObject(given?.input) && (given.expected === undefined) !== (given.throws === undefined);
  if (!Array.isArray(cases) || cases.length === 0 || !cases.every(isCase))
    throw invalid("testMigration: expected a list of cases, each { input, expected } or { input, throws }");
  throwErrors(
    cases.flatMap((given, index) =>
      problemsOf(Constructor, from, given).map((problem) => {
        const message = `case ${given.name ? show(given.name) : index + 1} from version ${from}: ${problem}`;
        const details = { version: from, input: JSON.parse(storedJson(given.input)) };
        return finding("case-fails", Constructor[DEFINITION].name, message, "Fix the step, or the case.", details);
      }),
    ),
  );
}
