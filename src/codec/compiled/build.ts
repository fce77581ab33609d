import { DEFINITION } from "../../base/marks.js";
import { construct, type Definition, type VersionedConstructor } from "../../schema/definition.js";
import type { Field } from "../../schema/type-node.js";
import { literal, quote, Source } from "./source.js";

/** Without it, the constructor that all classes share has to look each field up by name. */
export function compileAssign(definition: Definition): void {
  const source = new Source();
  definition.assign ??= source.compile(
    "compiledAssign",
    "instance, fields",
    definition.fields.map(({ name }) => source.set("instance", name, source.get("fields", name))).join("\n"),
  );
}

/** An expression that does what `construct` does, from one for the object of validated fields. */
function constructFrom(Class: VersionedConstructor, fields: string, source: Source): string {
  const definition = Class[DEFINITION];
  if (definition.adapter) return `${source.bind(construct)}(${source.bind(Class)}, ${fields})`;
  compileAssign(definition);
  return `new ${source.bind(Class)}(${source.bind(definition)}.validated = ${fields})`;
}

function fieldsCode(Class: VersionedConstructor, values: readonly string[]): string {
  return literal(Class[DEFINITION].fields.map(({ name }, index) => [name, values[index]]));
}

/** The same, from an expression for each field. */
export function constructCode(Class: VersionedConstructor, values: readonly string[], source: Source): string {
  return constructFrom(Class, fieldsCode(Class, values), source);
}

/** Whether a user's constructor could see, and so keep, the object of fields. In doubt, it could. */
function mayKeepFields(Class: object): boolean {
  // The class that `Versioned` returned has our constructor.
  if (Object.getPrototypeOf(Class) === Function.prototype)
    return (Class as VersionedConstructor)[DEFINITION].adapter !== undefined;
  const text = Function.prototype.toString.call(Class);
  return (
    !text.startsWith("class") ||
    text.includes("constructor") ||
    !(DEFINITION in Object.getPrototypeOf(Class)) ||
    mayKeepFields(Object.getPrototypeOf(Class))
  );
}

/**
 * Like `constructCode`, for code that runs once a row. Where it can, one object, which is held at `place`, serves
 * every row, so that only the instances are allocated.
 */
export function repeatedConstructCode(
  Class: VersionedConstructor,
  values: readonly string[],
  place: string,
  source: Source,
): string {
  if (mayKeepFields(Class)) return constructCode(Class, values, source);
  // The literal has made `__proto__` an own key, so assigning to it is safe.
  const updates = Class[DEFINITION].fields.map(({ name }, index) => `${place}[${quote(name)}] = ${values[index]}`);
  // Made from the first row's values, so that the engine keeps floats in it unboxed.
  const reused = `${place} ? (${[...updates, place].join(", ")}) : (${place} = ${fieldsCode(Class, values)})`;
  return constructFrom(Class, reused, source);
}

/** Statements that return an object with no key for a value that is undefined, as in a `t.object`. */
export function objectCode(fields: readonly Pick<Field, "name">[], values: readonly string[], source: Source): string {
  const sets = fields.map(
    ({ name }, index) => `if (${values[index]} !== undefined) ${source.set("sparse", name, values[index])}`,
  );
  return `
    if (true${values.map((value) => ` && ${value} !== undefined`).join("")})
      return ${literal(fields.map(({ name }, index) => [name, values[index]]))};
    const sparse = {};
    ${sets.join("\n")}
    return sparse;`;
}
