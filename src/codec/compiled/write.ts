import { isDate } from "../../base/brands.js";
import { DEFINITION } from "../../base/marks.js";
import type { Dict } from "../../base/objects.js";
import { isWellFormed } from "../../base/unicode.js";
import type { Definition } from "../../schema/definition.js";
import { state } from "../../schema/state.js";
import type { Field, TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import { MISS } from "../read/shortcuts.js";
import { isLeftOut, mayBeLeftOut, SHARE_REMEDY, writeField } from "../write/instance.js";
import { writeDatetime, writeValue } from "../write/value.js";
import type { Writer } from "../write/writer.js";
import { convertList, type Slot, unchangedTest, warmingSlot } from "./pieces.js";
import { literal, quote, Source } from "./source.js";

type Write = (instance: Dict, writer: Writer) => unknown;

const slots = new WeakMap<Definition, Slot<Dict, Writer>>();

function slotOf(definition: Definition): Slot<Dict, Writer> {
  const slot = slots.get(definition) ?? warmingSlot(() => compileWriter(definition));
  slots.set(definition, slot);
  return slot;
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
    if (typeof x === "object" && x?.[${source.bind(DEFINITION)}] === ${source.bind(definition)}) {
      const written = ${source.bind(slotOf(definition))}.run(x, writer);
      if (written !== ${source.bind(MISS)}) return written;
    }`);
}

function compileWriter(definition: Definition): Write | undefined {
  if (definition.adapter || definition.hasOwnShape) return undefined;
  const source = new Source();
  const { name, version, hash, fields } = definition;
  const owner = source.bind(definition);
  const convert = (field: Field, value: string): string => `
    if (!(${asIs(field.type, value, source)})) {
      keys.push(${quote(field.name)});
      ${value} = ${value} === undefined ? ${source.bind(writeField)}(${source.bind(field.type)}, undefined, ${owner}, writer) : ${helperFor(field.type, definition, source)}(${value}, writer);
      keys.pop();
    }`;
  const isOptional = ({ type }: Field): boolean => mayBeLeftOut(type, definition);
  // The fields before the first that may be left out go into one literal, which is faster than adding each.
  const fixed = fields.some(isOptional) ? fields.findIndex(isOptional) : fields.length;
  const envelope = `{ object: ${source.bind(name)}, version: ${version}, hash: ${quote(hash)} }`;
  const steps = fields.map((field, index) => {
    const value = `value${index}`;
    const load = `let ${value} = ${source.get("instance", field.name)};`;
    if (index < fixed) return load + convert(field, value);
    const kept = isOptional(field)
      ? `!${source.bind(isLeftOut)}(${source.bind(field.type)}, ${value}, ${owner}, writer)`
      : "true";
    return `${load} if (${kept}) { ${convert(field, value)} ${source.set("written", field.name, value)} }`;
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
