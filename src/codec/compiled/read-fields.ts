// The fields of an object that the interpreter has opened: a `t.object`, a class with a shape of its own, or what a
// function step has left.
import type { Dict } from "../../base/objects.js";
import type { Definition } from "../../schema/definition.js";
import { isOptional } from "../../schema/lazy.js";
import { state } from "../../schema/state.js";
import type { Field } from "../../schema/type-node.js";
import { notePlace } from "../read/fields.js";
import type { Reader } from "../read/reader.js";
import { MISS } from "../read/shortcuts.js";
import { compileAssign } from "./build.js";
import { slotsByFields } from "./pieces.js";
import { readsCode } from "./read.js";
import { literal, Source } from "./source.js";

type ReadFields = (data: Dict, reader: Reader) => unknown;

function compileFields(fields: readonly Field[], owner: Definition): ReadFields | undefined {
  if (fields.some(({ type }) => type.modifiers.aliases)) return undefined;
  if (fields === owner.fields) compileAssign(owner);
  const source = new Source();
  const variables = fields.map((_, index) => `value${index}`);
  const loads = fields.map(({ key, type }, index) => {
    const load = `let ${variables[index]} = ${source.get("data", key)};`;
    // The interpreter looks for a misspelling of a key that is needed.
    const isNeeded = !type.modifiers.default && !isOptional(type);
    return isNeeded ? `${load} if (${variables[index]} === undefined) return ${source.bind(MISS)};` : load;
  });
  const reads = fields.map((field, index) => {
    const read = readsCode([field], owner, source, [variables[index]], []);
    if (field.key === field.name) return read;
    const note = `${source.bind(notePlace)}(reader, before, keys.length, ${source.bind(() => field.key)})`;
    return `{ const before = issues.length; ${read} if (issues.length > before) ${note}; }`;
  });
  return source.compile(
    "compiledFields",
    "data, reader",
    `const { keys, issues } = reader;
    ${[...loads, ...reads].join("\n")}
    return ${literal(fields.map(({ name }, index) => [name, variables[index]]))};`,
  );
}

const slotOf = /* @__PURE__ */ slotsByFields(compileFields);

/** Does what `readFields` does with generated code, or returns `MISS`. */
export function readFieldsCompiled(fields: readonly Field[], data: Dict, owner: Definition, reader: Reader): unknown {
  if (!state.codeGeneration || reader.selection) return MISS;
  return slotOf(fields, owner).run(data, reader);
}
