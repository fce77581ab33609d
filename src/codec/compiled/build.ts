import { DEFINITION } from "../../base/marks.js";
import { construct, type Definition, type VersionedConstructor } from "../../schema/definition.js";
import { literal, quote, Source } from "./source.js";

/** Without it, the constructor that all classes share has to look each field up by name. */
function compileAssign(definition: Definition): Definition["assign"] {
  const source = new Source();
  return source.compile(
    "compiledAssign",
    "instance, fields",
    definition.fields.map(({ name }) => source.set("instance", name, source.get("fields", name))).join("\n"),
  );
}

/** An expression that does what `construct` does, from one for the object of validated fields. */
function constructFrom(Class: VersionedConstructor, fields: string, source: Source): string {
  const definition = Class[DEFINITION];
  if (definition.adapter) return `${source.bind(construct)}(${source.bind(Class)}, ${fields})`;
  definition.assign ??= compileAssign(definition);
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
 * Like `constructCode`, for code that runs once a row, after `setUp`. Where it can, one object serves every row, so
 * that only the instances are allocated.
 */
export function repeatedConstructCode(
  Class: VersionedConstructor,
  values: readonly string[],
  source: Source,
): { setUp: string; construct: string } {
  if (mayKeepFields(Class)) return { setUp: "", construct: constructCode(Class, values, source) };
  const { fields } = Class[DEFINITION];
  // The literal has made `__proto__` an own key, so assigning to it is safe.
  const updates = fields.map(({ name }, index) => `fields[${quote(name)}] = ${values[index]}`);
  return {
    setUp: `const fields = ${fieldsCode(
      Class,
      fields.map(() => "undefined"),
    )};`,
    construct: constructFrom(Class, `(${[...updates, "fields"].join(", ")})`, source),
  };
}
