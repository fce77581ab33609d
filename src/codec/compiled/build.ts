import { construct, DEFINITION, type Definition, type VersionedConstructor } from "../../schema/definition.js";
import { literal, Source } from "./source.js";

/** Without it, the constructor that all classes share sets their fields by name, about ten times slower. */
function compileAssign(definition: Definition): Definition["assign"] {
  const source = new Source();
  return source.compile(
    "compiledAssign",
    "instance, fields",
    definition.fields.map(({ name }) => source.set("instance", name, source.get("fields", name))).join("\n"),
  );
}

/** An expression that does what `construct` does, from the expressions of the validated fields. */
export function constructCode(Class: VersionedConstructor, values: readonly string[], source: Source): string {
  const definition = Class[DEFINITION];
  const fields = literal(definition.fields.map(({ name }, index) => [name, values[index]]));
  if (definition.adapter) return `${source.bind(construct)}(${source.bind(Class)}, ${fields})`;
  definition.assign ??= compileAssign(definition);
  return `new ${source.bind(Class)}(${source.bind(definition)}.validated = ${fields})`;
}
