import { isDate } from "../../base/brands.js";
import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { isWellFormed } from "../../base/unicode.js";
import type { Definition } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import type { Field, TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { TreeObject } from "../../tree/nodes.js";
import { MISS } from "../read/shortcuts.js";
import { isLeftOut, mayBeLeftOut, SHARE_REMEDY, writeField } from "../write/instance.js";
import { writeDatetime, writeValue } from "../write/value.js";
import type { Writer } from "../write/writer.js";
import { cached, convertList, type Slot, slotsByFields, unchangedTest, warmingSlot } from "./pieces.js";
import { literal, quote, Source } from "./source.js";

type Write = (instance: Dict, writer: Writer) => unknown;

const slots = new WeakMap<Definition, Slot<Write>>();

function slotOf(definition: Definition): Slot<Write> {
  return cached(slots, definition, () => warmingSlot(() => compileWriter(definition)));
}

/** Writes an instance of exactly this class with generated code, or returns `MISS`. */
export function writeCompiled(definition: Definition, instance: Dict, writer: Writer): unknown {
  if (!state.codeGeneration || writer.sharing || !writer.isPlain) return MISS;
  return (slots.get(definition) ?? slotOf(definition)).run(instance, writer);
}

/** A test of whether the value `x` is stored as it is by every backend, or "false". */
function asIs(type: TypeNode, x: string, source: Source): string {
  return unchangedTest(type, x, (spec) => {
    if (spec.kind === "float") return `(Number.isFinite(${x}) && !Number.isInteger(${x}))`;
    if (spec.kind === "string" || spec.kind === "path")
      return `(typeof ${x} === "string" && (writer.native.loneSurrogate || ${source.bind(isWellFormed)}(${x})))`;
    if (!("values" in spec)) return "false";
    return `${source.bind(new Set(spec.values.filter((value) => value !== 0 && isWellFormed(String(value)))))}.has(${x})`;
  });
}

/** The name of a function `(x, writer)` that writes a type. The key of `x` is already on `writer.keys`. */
function helperFor(type: TypeNode, owner: Definition, source: Source): string {
  const interpret = `return ${source.bind(writeValue)}(${source.bind(type)}, x, ${source.bind(owner)}, writer);`;
  const helper = (quick: string): string => source.declare("x, writer", `${quick}\n${interpret}`);
  const present = (type.spec.kind === "union" && type.spec.pair?.present) || type;
  const { spec } = present;
  if (type.constrained || present.constrained) return helper("");
  if (spec.kind === "float") return helper(`if (typeof x === "number") return writer.float(x);`);
  if (spec.kind === "datetime")
    return helper(
      `if (${source.bind(isDate)}(x) && !Number.isNaN(x.getTime())) return ${source.bind(writeDatetime)}(x, writer);`,
    );
  if (spec.kind === "list" || spec.kind === "tupleOf") {
    const convert = convertList(asIs(spec.item, "item", source), helperFor(spec.item, owner, source), "writer");
    return helper(`if (Array.isArray(x) && !writer.native.vector && x.length < writer.tableFrom) { ${convert} }`);
  }
  if (spec.kind !== "class" || spec.lazy) return helper("");
  const definition = spec.resolve()[DEFINITION];
  return helper(`
    if (!writer.sharing && typeof x === "object" && x?.[${source.bind(DEFINITION)}] === ${source.bind(definition)}) {
      const written = ${source.bind(slotOf(definition))}.run(x, writer);
      if (written !== ${source.bind(MISS)}) return written;
    }`);
}

/** Statements that turn the value in a variable into its stored form. */
function convertCode({ name, type }: Field, value: string, owner: Definition, source: Source): string {
  const missing = `${source.bind(writeField)}(${source.bind(type)}, undefined, ${source.bind(owner)}, writer)`;
  return `
    if (!(${asIs(type, value, source)})) {
      keys.push(${quote(name)});
      ${value} = ${value} === undefined ? ${missing} : ${helperFor(type, owner, source)}(${value}, writer);
      keys.pop();
    }`;
}

/** Statements that add a field of `instance` to `written`, unless it is left out. */
function addCode(field: Field, value: string, owner: Definition, source: Source): string {
  const isWritten = mayBeLeftOut(field.type, owner)
    ? `!${source.bind(isLeftOut)}(${source.bind(field.type)}, ${value}, ${source.bind(owner)}, writer)`
    : "true";
  return `
    let ${value} = ${source.get("instance", field.name)};
    if (${isWritten}) { ${convertCode(field, value, owner, source)} ${source.set("written", field.key, value)} }`;
}

type WriteFields = (instance: Dict, writer: Writer, written: TreeObject) => unknown;

function compileFields(fields: readonly Field[], owner: Definition): WriteFields | undefined {
  const source = new Source();
  const steps = fields.map((field, index) => addCode(field, `value${index}`, owner, source));
  return source.compile("compiledFields", "instance, writer, written", `const { keys } = writer; ${steps.join("")}`);
}

const fieldSlots = /* @__PURE__ */ slotsByFields<WriteFields>(compileFields);

/** For what the interpreter writes itself: a `t.object`, a class with a shape of its own, an instance that may be shared. */
export function writeFieldsCompiled(
  fields: readonly Field[],
  instance: Dict,
  written: TreeObject,
  owner: Definition,
  writer: Writer,
): unknown {
  const dropsNulls = writer.omitsNull && !writer.enclosed;
  if (!state.codeGeneration || !writer.isPlain || writer.selection || writer.keepsInstances || dropsNulls) return MISS;
  return fieldSlots(fields, owner).run(instance, writer, written);
}

function compileWriter(definition: Definition): Write | undefined {
  if (definition.adapter || definition.hasOwnShape) return undefined;
  const source = new Source();
  const { name, version, hash, fields } = definition;
  const isOptional = ({ type }: Field): boolean => mayBeLeftOut(type, definition);
  // The fields before the first that may be left out go into one literal, which is faster than adding each.
  const fixed = fields.some(isOptional) ? fields.findIndex(isOptional) : fields.length;
  const envelope = `{ object: ${source.bind(name)}, version: ${version}, hash: ${quote(hash)} }`;
  const steps = fields.map((field, index) => {
    const value = `value${index}`;
    if (index >= fixed) return addCode(field, value, definition, source);
    return `let ${value} = ${source.get("instance", field.name)}; ${convertCode(field, value, definition, source)}`;
  });
  return source.compile(
    "compiledWrite",
    "instance, writer",
    `
    if (${source.bind(state)}.preserved?.has(instance)) return ${source.bind(MISS)};
    writer.enter(instance, ${source.bind(SHARE_REMEDY)});
    const { keys, unspelled, enclosed } = writer;
    writer.enclosed = true;
    ${steps.slice(0, fixed).join("\n")}
    const written = ${literal([[ENVELOPE, envelope], ...fields.slice(0, fixed).map((field, index) => [field.name, `value${index}`] as const)])};
    ${steps.slice(fixed).join("\n")}
    writer.spellNumbers(written, unspelled);
    writer.enclosed = enclosed;
    writer.leave();
    return written;`,
  );
}
