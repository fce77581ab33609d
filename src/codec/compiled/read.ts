import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { storedNameOf } from "../../migrate/chain.js";
import { type Definition, findByName, type VersionedConstructor } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import type { TypeNode } from "../../schema/type-node.js";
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
import { convertList, type Slot, unchangedTest, warmingSlot } from "./pieces.js";
import { quote, Source } from "./source.js";

type Read = (node: unknown, reader: Reader) => unknown;

/** By class and stored version. */
const slots = new WeakMap<VersionedConstructor, Map<number, Slot<unknown, Reader>>>();

function slotOf(Class: VersionedConstructor, version: number): Slot<unknown, Reader> {
  const versions = slots.get(Class) ?? new Map();
  const slot = versions.get(version) ?? warmingSlot(() => compileReader(Class, version));
  slots.set(Class, versions.set(version, slot));
  return slot;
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
  if (present.kind !== "class") return helper(interpret);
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

function compileReader(Class: VersionedConstructor, version: number): Read | undefined {
  const definition = Class[DEFINITION];
  const fold = foldFor(definition, version);
  if (!fold) return undefined;
  const source = new Source();
  const miss = `return ${source.bind(MISS)};`;
  const migrates = version < definition.version;
  const variables = fold.fields.map((_, index) => `value${index}`);
  const loads = fold.fields.map(
    (field, index) =>
      `let ${variables[index]} = ${field.source === undefined ? "undefined" : source.get("node", field.source)};`,
  );
  const present = [...variables, ...fold.dropped.map((name) => source.get("node", name))].map(
    (value) => ` + (${value} !== undefined)`,
  );
  const changes = fold.fields.flatMap((field, index) =>
    field.changes.map((change) => ({ change, variable: variables[index] })),
  );
  const rank = ({ change }: (typeof changes)[number]): number =>
    definition.steps.get(change.from)?.indexOf(change.operation) as number;
  changes.sort((left, right) => left.change.from - right.change.from || rank(left) - rank(right));
  const reads = definition.fields.map(({ name, type }, index) => {
    const value = variables[index];
    return `if (!(${asIs(type, value, source)})) {
      keys.push(${quote(name)});
      ${value} = ${value} === undefined ? ${source.bind(readMissing)}(${source.bind(type)}, reader) : ${helperFor(type, definition, source)}(${value}, reader);
      keys.pop();
    }`;
  });
  const rename = (field: string): string => storedNameOf(definition, version, field);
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
    let count = 0;
    for (const key in envelope) count++;
    if (count !== 3) ${miss}
    for (const key in node) count++;
    ${loads.join("\n")}
    if (count !== 4${present.join("")}) ${miss}
    const before = issues.length;
    ${changes.map(({ change, variable }) => `${variable} = ${source.bind(changeFunction(change, definition))}(${variable}, reader);`).join("\n")}
    ${migrates ? "reader.migrated = true;" : ""}
    ${reads.join("\n")}
    if (issues.length > before) return ${migrates ? `${source.bind(notePlace)}(reader, before, keys.length, ${source.bind(rename)})` : "undefined"};
    try {
      return ${constructCode(Class, variables, source)};
    } catch (error) {
      return ${source.bind(refused)}(${source.bind(Class)}, error, reader);
    }`,
  );
}

type ReadColumn = (nodes: readonly unknown[], reader: Reader) => unknown[];
const columnReaders = new WeakMap<Definition, Map<TypeNode, ReadColumn | undefined>>();

/** Reads the nodes of a column, where `undefined` is a field that is left out. */
export function columnReaderOf(type: TypeNode, owner: Definition): ReadColumn | undefined {
  const readers = columnReaders.get(owner) ?? new Map();
  columnReaders.set(owner, readers);
  if (!readers.has(type)) {
    const source = new Source();
    const body = `
      let values = nodes;
      for (let row = 0; row < nodes.length; row++) {
        const node = nodes[row];
        if (${asIs(type, "node", source)}) continue;
        if (values === nodes) values = [...nodes];
        values[row] = node === undefined ? ${source.bind(readMissing)}(${source.bind(type)}, reader) : ${helperFor(type, owner, source)}(node, reader);
      }
      return values;`;
    readers.set(type, source.compile("compiledColumn", "nodes, reader", body));
  }
  return readers.get(type);
}
