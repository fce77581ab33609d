import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { storedNameOf } from "../../migrate/chain.js";
import type { Fold } from "../../migrate/fold.js";
import { type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { recursiveType } from "../../schema/lazy.js";
import { state } from "../../schema/state.js";
import { type Field, membersOf, type TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import { firstReading } from "../../tree/nodes.js";
import { datetimeFromText } from "../../tree/scalar-text.js";
import { notePlace, readMissing } from "../read/fields.js";
import { refused } from "../read/instance.js";
import type { Reader } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { readValue } from "../read/value.js";
import { constructCode } from "./build.js";
import { changeFunction, foldFor, mayFold } from "./fold-changes.js";
import { cached, convertList, type Slot, unchangedTest, warmingSlot } from "./pieces.js";
import { quote, Source } from "./source.js";

type Read = (node: unknown, reader: Reader) => unknown;

/** By class and stored version. */
const slots = new WeakMap<VersionedConstructor, Map<number, Slot<Read>>>();

function slotOf(Class: VersionedConstructor, version: number): Slot<Read> {
  const versions = cached(slots, Class, () => new Map());
  return cached(versions, version, () => warmingSlot(() => compileReader(Class, version)));
}

/** Reads an instance with generated code, or returns `MISS`. */
export function readCompiled(Declared: VersionedConstructor, node: unknown, reader: Reader): unknown {
  if (!state.codeGeneration || reader.selection) return MISS;
  const envelope = (node as Dict<Dict | undefined> | null | undefined)?.[ENVELOPE];
  const Class = typeof envelope?.object === "string" ? findByName(Declared, envelope.object) : undefined;
  const version = firstReading(envelope?.version);
  if (!Class || !Number.isInteger(version) || (version as number) > Class[DEFINITION].version) return MISS;
  return (slots.get(Class)?.get(version as number) ?? slotOf(Class, version as number)).run(node, reader);
}

/** A test of whether the node `x` is already the value, or "false". */
function asIs(type: TypeNode, x: string, source: Source): string {
  return unchangedTest(type, x, (spec) => {
    if (spec.kind === "float") return `typeof ${x} === "number"`;
    if (spec.kind === "string" || spec.kind === "path") return `typeof ${x} === "string"`;
    return "values" in spec ? `(${x} !== 0 && ${source.bind(new Set(spec.values))}.has(${x}))` : "false";
  });
}

/** The name of a function `(x, reader)` that reads a type. The key of `x` is already on `reader.keys`. */
function helperFor(type: TypeNode, owner: Definition, source: Source): string {
  const { spec } = type;
  const bound = source.bind(type);
  const interpret = `return ${source.bind(readValue)}(${bound}, x, ${source.bind(owner)}, reader);`;
  const helper = (body: string): string => source.declare("x, reader", body);
  if (type.modifiers.fallback) return helper(interpret);
  if (type.constrained) {
    const inner = helperFor(type.unconstrained(), owner, source);
    const value = `${asIs(type.unconstrained(), "x", source)} ? x : ${inner}(x, reader)`;
    return helper(
      `const before = reader.issues.length, value = ${value}; reader.constrain(${bound}, value, before); return value;`,
    );
  }
  // A nullable type reads like its member, but fails with a message of its own.
  const present =
    spec.kind === "union" && spec.pair && !spec.pair.present.constrained && !spec.pair.present.modifiers.fallback
      ? spec.pair.present.spec
      : spec;
  if (present.kind === "datetime") {
    return helper(
      `const date = typeof x === "string" && ${source.bind(datetimeFromText)}(x); if (date) return date; ${interpret}`,
    );
  }
  if (present.kind === "list" || present.kind === "tupleOf") {
    const convert = convertList(asIs(present.item, "item", source), helperFor(present.item, owner, source), "reader");
    return helper(`if (!Array.isArray(x)) ${interpret} ${convert}`);
  }
  if (present.kind !== "class" || membersOf(type).some(recursiveType)) return helper(interpret);
  const miss = source.bind(MISS);
  // A lazy class is resolved only once there is a value for it.
  const direct = present.lazy
    ? miss
    : `${source.bind(slotOf(present.resolve(), present.resolve()[DEFINITION].version))}.run(x, reader)`;
  return helper(`
    if (x === null || x === undefined) ${interpret}
    let value = ${direct};
    if (value === ${miss}) value = ${source.bind(readCompiled)}(${source.bind(present)}.resolve(), x, reader);
    if (value !== ${miss}) return value;
    ${interpret}`);
}

/** An expression for the value of the node `x`, which has failed `asIs`. Undefined is a field that is left out. */
function readCode(type: TypeNode, x: string, owner: Definition, source: Source): string {
  return `${x} === undefined ? ${source.bind(readMissing)}(${source.bind(type)}, reader) : ${helperFor(type, owner, source)}(${x}, reader)`;
}

/**
 * Statements that turn the nodes in `variables` into the fields' values. `made` has an expression for each field whose
 * value comes from elsewhere, which is empty if the variable has it already.
 */
export function readsCode(
  fields: readonly Field[],
  owner: Definition,
  source: Source,
  variables: readonly string[],
  made: readonly (string | undefined)[],
): string {
  const reads = fields.map(({ name, type }, index) => {
    const value = variables[index];
    if (made[index] === "") return "";
    const read = `keys.push(${quote(name)}); ${value} = ${made[index] ?? readCode(type, value, owner, source)}; keys.pop();`;
    return made[index] ? read : `if (!(${asIs(type, value, source)})) { ${read} }`;
  });
  return reads.join("\n");
}

/** Statements that run the folded steps on the nodes in `variables`, read the fields and return the instance. */
export function instanceCode(
  Class: VersionedConstructor,
  version: number,
  fold: Fold,
  source: Source,
  variables: readonly string[],
  construct: string,
  made: readonly (string | undefined)[] = [],
): string {
  const definition = Class[DEFINITION];
  const migrates = version < definition.version;
  const changes = fold.fields.flatMap((field, index) =>
    field.changes.map((change) => ({ change, variable: variables[index] })),
  );
  const rank = ({ change }: (typeof changes)[number]): number =>
    definition.steps.get(change.from)?.indexOf(change.operation) as number;
  changes.sort((left, right) => left.change.from - right.change.from || rank(left) - rank(right));
  const rename = (field: string): string => storedNameOf(definition, version, field);
  return `
    const before = issues.length;
    ${changes.map(({ change, variable }) => `${variable} = ${source.bind(changeFunction(change, definition))}(${variable}, reader);`).join("\n")}
    ${migrates ? "reader.migrated = true;" : ""}
    ${readsCode(definition.fields, definition, source, variables, made)}
    if (issues.length > before) return ${migrates ? `${source.bind(notePlace)}(reader, before, keys.length, ${source.bind(rename)})` : "undefined"};
    try {
      return ${construct};
    } catch (error) {
      return ${source.bind(refused)}(${source.bind(Class)}, error, reader);
    }`;
}

/** Statements that load a fold's sources from `node`, and miss if it has any more keys than those and `others`. */
function loadsCode(fold: Fold, others: number, variables: readonly string[], source: Source): string {
  const loads = fold.fields.map(
    (field, index) =>
      `let ${variables[index]} = ${field.source === undefined ? "undefined" : source.get("node", field.source)};`,
  );
  const present = [...variables, ...fold.dropped.map((name) => source.get("node", name))].map(
    (value) => ` + (${value} !== undefined)`,
  );
  return `
    let count = 0;
    for (const key in node) count++;
    ${loads.join("\n")}
    if (count !== ${others}${present.join("")}) return ${source.bind(MISS)};`;
}

function compileReader(Class: VersionedConstructor, version: number): Read | undefined {
  const definition = Class[DEFINITION];
  const fold = foldFor(definition, version);
  if (!fold) return undefined;
  const source = new Source();
  const miss = `return ${source.bind(MISS)};`;
  const migrates = version < definition.version;
  const variables = fold.fields.map((_, index) => `value${index}`);
  return source.compile(
    "compiledRead",
    "node, reader",
    `
    const envelope = node?.[${quote(ENVELOPE)}];
    if (envelope === undefined || envelope === null) ${miss}
    const prototype = Object.getPrototypeOf(node);
    if (prototype !== Object.prototype && prototype !== null) ${miss}
    if (envelope.object !== ${source.bind(definition.name)} || ${source.bind(firstReading)}(envelope.version) !== ${version} || typeof envelope.hash !== "string") ${miss}
    const { keys, issues } = reader;
    if (keys.length >= reader.limits.depth ${migrates ? `|| !${source.bind(mayFold)}(reader)` : ""}) ${miss}
    let parts = 0;
    for (const key in envelope) parts++;
    if (parts !== 3) ${miss}
    ${loadsCode(fold, 1, variables, source)}
    ${instanceCode(Class, version, fold, source, variables, constructCode(Class, variables, source))}`,
  );
}

const bareReaders = new WeakMap<VersionedConstructor, Read | undefined>();

/** Makes an instance from a plain object of exactly today's fields, or returns `MISS`. */
export function bareReaderOf(Class: VersionedConstructor): Read | undefined {
  return cached(bareReaders, Class, () => {
    const { version } = Class[DEFINITION];
    const fold = foldFor(Class[DEFINITION], version);
    if (!fold) return undefined;
    const source = new Source();
    const variables = fold.fields.map((_, index) => `value${index}`);
    return source.compile<Read>(
      "compiledBare",
      "node, reader",
      `const { keys, issues } = reader;
      ${loadsCode(fold, 0, variables, source)}
      ${instanceCode(Class, version, fold, source, variables, constructCode(Class, variables, source))}`,
    );
  });
}

const nodeReaders = new WeakMap<Definition, Map<TypeNode, Read | undefined>>();

/** Reads one node of a column, by the interpreter if generating code turns out to be forbidden. */
export function nodeReaderOf(type: TypeNode, owner: Definition): Read {
  const readers = cached(nodeReaders, owner, () => new Map());
  const compiled = cached(readers, type, () => {
    const source = new Source();
    const body = `return ${asIs(type, "node", source)} ? node : ${readCode(type, "node", owner, source)};`;
    return source.compile<Read>("compiledNode", "node, reader", body);
  });
  return (
    compiled ??
    ((node, reader) => (node === undefined ? readMissing(type, reader) : readValue(type, node, owner, reader)))
  );
}
