import { DEFINITION, type Definition } from "../../schema/definition.js";
import type { Dict } from "../../schema/objects.js";
import { state } from "../../schema/state.js";
import { type Field, hasMember, type TypeNode } from "../../schema/type-node.js";
import { ENVELOPE } from "../../tree/keys.js";
import { MISS } from "../accelerator.js";
import { isLeftOut, SHARE_REMEDY, writeField } from "../write-instance.js";
import { writeDatetime, writeValue } from "../write-value.js";
import type { Writer } from "../writer.js";
import { literal, quote, Source, WARM_UP } from "./source.js";

type Write = (instance: Dict, writer: Writer) => unknown;

/** The writer of one class. It exists before its code does, so that recursion ends. */
interface Slot {
  write: Write;
}

const slots = new WeakMap<Definition, Slot>();

function slotOf(definition: Definition): Slot {
  let uses = 0;
  const slot: Slot = slots.get(definition) ?? {
    write(instance, writer) {
      if (++uses < WARM_UP) return MISS;
      slot.write = compileWriter(definition) ?? (() => MISS);
      return slot.write(instance, writer);
    },
  };
  slots.set(definition, slot);
  return slot;
}

/** Writes an instance of exactly this class with generated code, or returns `MISS`. */
export function writeCompiled(definition: Definition, instance: Dict, writer: Writer): unknown {
  if (!state.codeGeneration || writer.sharing || !writer.isPlain) return MISS;
  return (slots.get(definition) ?? slotOf(definition)).write(instance, writer);
}

/** A test of whether the value `x` is stored as it is by every backend, or "false". */
function asIs({ spec, constrained }: TypeNode, x: string, source: Source): string {
  if (constrained) return "false";
  switch (spec.kind) {
    case "int":
      return `(Number.isSafeInteger(${x}) && !Object.is(${x}, -0))`;
    case "float":
      return `(Number.isFinite(${x}) && !Number.isInteger(${x}))`;
    case "string":
    case "path":
      return `(typeof ${x} === "string" && (writer.native.loneSurrogate || ${x}.isWellFormed()))`;
    case "boolean":
      return `typeof ${x} === "boolean"`;
    case "null":
      return `${x} === null`;
    case "literal":
    case "enum":
      return `${source.bind(new Set(spec.values.filter((value) => value !== 0 && String(value).isWellFormed())))}.has(${x})`;
    case "union":
      return spec.pair ? `(${asIs(spec.pair.nothing, x, source)} || ${asIs(spec.pair.present, x, source)})` : "false";
    default:
      return "false";
  }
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
      `if (x instanceof Date && !Number.isNaN(x.getTime())) return ${source.bind(writeDatetime)}(x, writer);`,
    );
  if (spec.kind === "list" || spec.kind === "tupleOf") {
    return helper(`
      if (Array.isArray(x) && !writer.native.vector && x.length < writer.tableFrom) {
        const list = [...x];
        for (let index = 0; index < list.length; index++) {
          const item = list[index];
          if (${asIs(spec.item, "item", source)}) continue;
          writer.keys.push(index);
          list[index] = ${helperFor(spec.item, owner, source)}(item, writer);
          writer.keys.pop();
        }
        return list;
      }`);
  }
  if (spec.kind !== "class" || spec.lazy) return helper("");
  const definition = spec.resolve()[DEFINITION];
  return helper(`
    if (typeof x === "object" && x?.[${source.bind(DEFINITION)}] === ${source.bind(definition)}) {
      const written = ${source.bind(slotOf(definition))}.write(x, writer);
      if (written !== ${source.bind(MISS)}) return written;
    }`);
}

function compileWriter(definition: Definition): Write | undefined {
  if (definition.adapter) return undefined;
  const source = new Source();
  const { name, version, hash, fields } = definition;
  const owner = source.bind(definition);
  const convert = (field: Field, value: string): string => `
    if (!(${asIs(field.type, value, source)})) {
      keys.push(${quote(field.name)});
      ${value} = ${value} === undefined ? ${source.bind(writeField)}(${source.bind(field.type)}, undefined, ${owner}, writer) : ${helperFor(field.type, definition, source)}(${value}, writer);
      keys.pop();
    }`;
  const mayBeLeftOut = ({ type }: Field): boolean =>
    hasMember(type, "undefined") || (definition.skipDefaults && type.modifiers.default !== undefined);
  // The fields before the first that may be left out go into one literal, which is faster than adding each.
  const fixed = fields.some(mayBeLeftOut) ? fields.findIndex(mayBeLeftOut) : fields.length;
  const envelope = `{ object: ${source.bind(name)}, version: ${version}, hash: ${quote(hash)} }`;
  const steps = fields.map((field, index) => {
    const value = `value${index}`;
    const load = `let ${value} = ${source.get("instance", field.name)};`;
    if (index < fixed) return load + convert(field, value);
    const kept = mayBeLeftOut(field)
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
    const { keys, unspelled } = writer;
    ${steps.slice(0, fixed).join("\n")}
    const written = ${literal([[ENVELOPE, envelope], ...fields.slice(0, fixed).map((field, index) => [field.name, `value${index}`] as const)])};
    ${steps.slice(fixed).join("\n")}
    writer.spellNumbers(written, unspelled);
    writer.leave();
    return written;`,
  );
}

type Pluck = (rows: readonly Dict[]) => ArrayLike<unknown>[] | undefined;
const plucks = new WeakMap<readonly Field[], Pluck | undefined>();

function compilePluck(fields: readonly Field[]): Pluck | undefined {
  const source = new Source();
  const numeric = fields.map(({ type }) => type.spec.kind === "float" || type.spec.kind === "int");
  const copies = fields.map(({ name }, index) => {
    const check = numeric[index] ? `if (typeof value${index} !== "number") return undefined;` : "";
    return `const value${index} = ${source.get("row", name)}; ${check} column${index}[index] = value${index};`;
  });
  const body = `
    ${fields.map((_, index) => `const column${index} = new ${numeric[index] ? "Float64Array" : "Array"}(rows.length);`).join("\n")}
    for (let index = 0; index < rows.length; index++) { const row = rows[index]; ${copies.join("\n")} }
    return [${fields.map((_, index) => `column${index}`)}];`;
  return source.compile("compiledPluck", "rows", body);
}

/** The values of each field, in one pass over the rows. Numbers come as a `Float64Array`, which boxes none. */
export function pluckCompiled(rows: readonly Dict[], fields: readonly Field[]): ArrayLike<unknown>[] | undefined {
  if (!state.codeGeneration || rows.length < WARM_UP) return undefined;
  if (!plucks.has(fields)) plucks.set(fields, compilePluck(fields));
  return plucks.get(fields)?.(rows);
}
